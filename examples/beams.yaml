# A toy radiotherapy plan: three beams, two tumour voxels kept in a band, and a limit on the spine.
# The objective is the dose to healthy tissue.
sense: min
objective: {front: 0.5, left: 0.8, right: 0.7}
constraints:
  - {name: tumour1, terms: {front: 1.0, left: 0.9, right: 0.5}, min: 60, max: 64}
  - {name: tumour2, terms: {front: 0.8, left: 0.5, right: 1.0}, min: 60, max: 64}
  - {name: spine, terms: {front: 0.6, left: 0.1, right: 0.1}, max: 20}
