# dcmcore reproduce -- --profile slurm [--default-resources slurm_account=... slurm_partition=...]
executor: slurm
jobs: 50
latency-wait: 60
# Connected steps of the group "trials" share a SLURM job, and so do four such chains.
group-components:
  - trials=4
# Each further attempt gets twice the time and memory, and takes up the trials that were finished.
retries: 2
