# conda env create -f environment.yml && conda activate fcracc && jupyter lab notebooks
name: fcracc
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - cloudpickle>=3.0
  - ipywidgets>=8.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pillow>=10.0
  - python-calamine>=0.3
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
