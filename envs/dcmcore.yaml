# conda env create --file envs/dcmcore.yaml && conda activate dcmcore && pip install --no-deps .
name: dcmcore
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --requirement requirements.txt
