# A simulated EEG-MRI study, with scanner artifacts in its EEG. Needs the mri extra.
output_dir: results/fusion
seed: 0
simulate:
  n_subjects: 20
  tasks: [rest]
  sfreq_hz: 1000
  mri: true

analyses:
  fusion:
    method: fusion
    task: rest
    cleaning:
      scanner: {volume_marker: volume}
    fa_template: derivatives/templates/fa.nii.gz
    network_atlas: derivatives/templates/networks.nii.gz
    tract_atlas: derivatives/templates/tracts.nii.gz
