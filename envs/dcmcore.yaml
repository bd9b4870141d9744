# conda env create --file envs/dcmcore.yaml && conda activate dcmcore
# pip install --constraint envs/requirements.txt .
name: dcmcore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
