# Real data: PhysioNet's EEG Motor Movement/Imagery recordings (Schalk et al. 2004, Goldberger et al. 2000).
# The first run fetches about 40 MB through MNE's loader and converts it to BIDS.
output_dir: results/eegmmidb
seed: 0
physionet:
  subjects: [1, 2, 3, 4, 5]
  runs: [1, 2, 3, 4]  # eyes open, eyes closed, and two runs in which a visual cue goes on and off

analyses:
  cue-p1:
    method: p1
    task: motor
    events: {trial_type: cue}
    cleaning: &lenient {reject_uv: 250}  # alpha alone passes 150 uV in some of these subjects
  cue-cycles:
    method: cycles
    task: motor
    events: {trial_type: cue}
    cleaning: *lenient
  cue-speed:
    method: phase_speed
    task: motor
    events: {trial_type: cue}
    cleaning: *lenient
  cue-fft2d:
    method: fft2d
    task: motor
    events: {trial_type: cue}
    stimulus_s: 4.1
    epoch_s: [-0.5, 8]
    cleaning: {reject_uv: 400, muscle_ratio: null}  # few epochs this long are free of blinks
  cue-sides:
    method: fft2d
    task: motor
    events: {trial_type: cue}
    stimulus_s: 4.1
    epoch_s: [0, 4]
    lines: {}
    parallel_lines: {sides: {column: value, left: T1, right: T2}}  # the fist that the cue asks for
    covariates: [band_power]
    cleaning: {reject_uv: 600, muscle_ratio: null}  # some lines reach the forehead
  rest-fft2d:
    method: fft2d
    task: &rest [eyesopen, eyesclosed]
    factors: [task]
    cleaning: *lenient
  rest-chains:
    method: chains
    task: *rest
    factors: [task]
    cleaning: {highpass_hz: 1, notch: true, reject_uv: 250, step_uv: null}  # at 160 Hz, alpha makes 50 uV steps
  rest-plane:
    method: plane
    task: *rest
    factors: [task]
    cleaning: *lenient
  rest-centroid:
    method: centroid
    task: *rest
    factors: [task]
    cleaning: *lenient
