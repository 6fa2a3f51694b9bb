#!/usr/bin/env bash
# Try both cluster profiles on a real one-node SLURM, which this script installs, starts and stops.
#
#   tests/cluster/slurm.sh              run the checks
#   tests/cluster/slurm.sh COMMAND...   run a command of your own on that cluster instead
#
# It needs root on a disposable Debian machine, and scalpwaves[cluster] on PATH. The packages stay installed.
set -euo pipefail

SCRIPT=$(realpath "${BASH_SOURCE[0]}")
ROOT=${SCRIPT%/tests/cluster/*}
CONF=/etc/slurm/slurm.conf # the default place, since job steps lose SLURM_CONF
PATH=$PATH:/usr/sbin:/sbin
DAEMONS=()
WORK='' CHILD='' WROTE_CONF=''

die() {
    echo "slurm.sh: $*" >&2
    exit 1
}

refuse_existing_slurm() {
    local path
    for path in "$CONF" /etc/slurm-llnl/slurm.conf /usr/local/etc/slurm.conf /run/slurm/conf; do
        [[ ! -e $path && ! -L $path ]] || die "$path exists, so this machine has a SLURM config. Nothing was changed."
    done
    [[ -z ${SLURM_CONF:-}${SLURM_CONF_SERVER:-} ]] || die "the environment names a SLURM config. Nothing was changed."
    ! grep -qsxE 'slurm(ctl|db)?d' /proc/[0-9]*/comm || die "a SLURM daemon is running. Nothing was changed."
}

install_packages() (
    hash munged slurmctld slurmd sbatch ip ss 2>/dev/null && return
    if [[ ! -e /usr/sbin/policy-rc.d ]]; then # keeps the packages from starting daemons of their own
        trap 'rm -f /usr/sbin/policy-rc.d' EXIT
        printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
        chmod +x /usr/sbin/policy-rc.d
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends slurm-wlm munge iproute2 >/dev/null
)

# await SECONDS COMMAND...
await() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.2
    done
}

has_ended() { ! kill -0 "$1" 2>/dev/null; }
node_is_idle() { [[ $(sinfo --noheader --format %T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(timeout 5 squeue --noheader 2>/dev/null) ]]; }

end_process() {
    kill "$1" 2>/dev/null || return 0
    await 10 has_ended "$1" || kill -KILL "$1"
}

start_daemon() {
    setsid "$@" &>"$WORK/$1.log" & # out of reach of Ctrl-C, since cancelling the jobs needs them
    DAEMONS=("$!" "${DAEMONS[@]}")
}

start_cluster() {
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo tells SLURM that there is no IPv4
    mkdir "$WORK"/{state,spool}
    (umask 077 && head -c 128 /dev/urandom >"$WORK/munge.key")
    local node
    node=$(hostname -s)
    cat >"$WORK/slurm.conf" <<EOF
ClusterName=scalpwaves
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$WORK/munge.socket
StateSaveLocation=$WORK/state
SlurmdSpoolDir=$WORK/spool
SlurmctldPidFile=$WORK/slurmctld.pid
SlurmdPidFile=$WORK/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
# A job that uses more memory than it asked for is killed.
JobAcctGatherType=jobacct_gather/linux
JobAcctGatherParams=OverMemoryKill,UsePss
JobAcctGatherFrequency=task=1
# Finished jobs stay visible to the checks.
MinJobAge=3600
# The node claims enough for any third attempt, whatever the machine has.
SlurmdParameters=config_overrides
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=32000
PartitionName=main Nodes=ALL Default=YES State=UP
EOF
    mkdir -p "${CONF%/*}"
    ln -s "$WORK/slurm.conf" "$CONF" # fails, and replaces nothing, if a config has appeared meanwhile
    WROTE_CONF=yes
    start_daemon munged --foreground --force --key-file "$WORK/munge.key" --socket "$WORK/munge.socket" \
        --pid-file "$WORK/munged.pid" --seed-file "$WORK/munged.seed"
    await 10 test -S "$WORK/munge.socket" || die "munged did not start"
    start_daemon slurmctld -D
    start_daemon slurmd -D
    await 60 node_is_idle || die "SLURM did not start"
    echo "$(sinfo --version) is up; network interfaces: $(ip -brief link show up | cut -d' ' -f1 | xargs)"
}

stop_cluster() {
    local status=$? pid
    set +e
    trap '' INT TERM HUP
    [[ -z $CHILD ]] || end_process "$CHILD"
    if ((${#DAEMONS[@]} == 3)); then
        timeout 10 scancel --partition main
        await 45 queue_is_empty
    fi
    for pid in "${DAEMONS[@]}"; do end_process "$pid"; done
    [[ -z $WROTE_CONF ]] || rm -f "$CONF"
    cd /
    if ((status == 0)); then rm -rf "$WORK"; else echo "slurm.sh: the logs are in $WORK" >&2; fi
    exit "$status"
}

# In the background, since bash handles no signal while a command is in the foreground.
wait_for() {
    local status=0
    "$@" <&0 &
    CHILD=$!
    wait "$CHILD" || status=$?
    CHILD=''
    return "$status"
}

# run NAME COMMAND...: its output goes to NAME.log, and the cluster jobs that it submitted to NAME.jobs.
run() {
    local name=$1 started=$SECONDS status=0 before
    before=$(squeue --noheader --states all | wc -l)
    wait_for timeout --kill-after 5 900 "${@:2}" &>"$name.log" || status=$?
    squeue --noheader --states all --sort i --format '%i %T %C %m %l %M' | tail -n "+$((before + 1))" >"$name.jobs"
    echo "$name: exit status $status after $((SECONDS - started)) s"
    awk '{print "  job " $1 ": " $2 ", " $3 " CPU, " $4 ", limit " $5 ", took " $6}' "$name.jobs"
    return "$status"
}

count_jobs() { grep -c " $2 " "$1.jobs" || true; }
checksums() (cd "$1" && find . -name '*.tsv' -print0 | sort -z | xargs -0r sha256sum)

compare_tables() {
    [[ -s local/findings.tsv && -s $1/report.html ]] || die "$1: the run did not reach the report"
    diff <(checksums local) <(checksums "$1") || die "$1: the tables differ from those of the local run"
    echo "  all $(checksums "$1" | wc -l) tables are byte-identical to those of the local run"
}

check_slurm_profile() {
    ln -s "$ROOT/Snakefile" "$ROOT/workflow" .
    run slurm snakemake --workflow-profile workflow/profiles/slurm --configfile study.yaml || die "slurm: the run failed"
    compare_tables slurm-results
    (($(wc -l <slurm.jobs) == 6)) || die "slurm: expected a job for each subject, each analysis and the report"
}

check_generic_profile() {
    # The first job is cancelled as it runs, as if at its time limit. No status command tells Snakemake so.
    cat >submit <<'EOF'
#!/bin/sh
id=$(sbatch --parsable "$@") || exit
echo "$id"
if mkdir "$0.cancelled" 2>/dev/null; then (sleep 6 && scancel "$id") >/dev/null 2>&1 & fi
EOF
    chmod +x submit
    run generic scalpwaves --sample generic-results --config study.yaml --cores 1 -- --workflow-profile generic \
        --seconds-between-status-checks 2 --cluster-generic-submit-cmd \
        "$WORK/submit --cpus-per-task {threads} --mem {resources.mem_mb} --time {resources.runtime}" ||
        die "generic: the run failed"
    compare_tables generic-results
    (($(count_jobs generic CANCELLED) == 1)) || die "generic: expected one cancelled job"
}

check_failing_subject() {
    local data=sub-02/eeg/sub-02_task-rest_eeg.eeg memory subject
    local command=(scalpwaves bids damaged participant --config analyses.yaml --cores 1 --
        --workflow-profile slurm --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2)
    cp -r local/sourcedata/simulated bids
    truncate --size 0 "bids/$data"
    ! run damaged "${command[@]}" || die "damaged: the run should have failed"
    mapfile -t memory < <(awk '$2 == "FAILED" {print $4}' damaged.jobs | numfmt --from iec --to-unit Mi)
    ((${#memory[@]} == 3 && memory[0] < memory[1] && memory[1] < memory[2])) ||
        die "damaged: expected three attempts, each with more memory"
    for subject in 01 03; do
        [[ -s damaged/sub-$subject/analyses/spectrum/sub-${subject}_surrogates.json ]] || die "damaged: the work on sub-$subject is lost"
    done
    grep -q 'the data file is empty' damaged/logs/ingest/sub-02/eeg/*.log || die "damaged: the log does not give the cause"
    cp "local/sourcedata/simulated/$data" "bids/$data"
    run mended "${command[@]}" || die "mended: the run failed"
    (($(wc -l <mended.jobs) == 1)) || die "mended: only sub-02 should have run again"
}

run_checks() {
    cd "$WORK"
    cat >analyses.yaml <<EOF
analyses:
  spectrum: {method: fft2d, task: rest}
  plane: {method: plane, task: rest}
EOF
    cat - analyses.yaml >study.yaml <<EOF
output_dir: slurm-results
simulate: {n_subjects: 3, tasks: [rest], rest_s: 20}
EOF
    run local scalpwaves --sample local --config study.yaml --cores 2 || die "local: the run failed"
    check_generic_profile
    check_failing_subject
    check_slurm_profile
    echo "All checks passed."
}

if [[ ${1:-} != --isolated ]]; then
    refuse_existing_slurm
    ((EUID == 0)) || die "run this as root."
    hash snakemake scalpwaves || die "install scalpwaves[cluster], and put it on PATH."
    install_packages
    # SLURM listens on every interface, so it gets a network of its own that has only loopback.
    exec unshare --net "$BASH" "$SCRIPT" --isolated "$@"
fi
shift

WORK=$(mktemp -d -t scalpwaves-slurm.XXXXXX)
trap stop_cluster EXIT
trap 'exit 130' INT TERM HUP
start_cluster
if (($#)); then wait_for "$@"; else run_checks; fi
