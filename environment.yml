# conda env create -f environment.yml && conda activate fcracc && jupyter lab notebooks
name: fcracc
channels:
  - conda-forge
dependencies:
  # On an Intel Mac, pip applies the caps in pyproject.toml, and those have no wheels for 3.14.
  - python>=3.11,<3.14
  - anywidget>=0.9.13
  - beautifulsoup4>=4.13
  - cachetools>=5.3
  - cloudpickle>=3.0
  - executing>=2.1
  - filelock>=3.16
  - ipykernel>=6.29,!=7.0.*
  - ipython>=8.12
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - loky>=3.5
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2.2
  - pillow>=10.0
  - psutil>=6.0
  - pylatexenc>=2.10
  - python-calamine>=0.3
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - pip
  - pip:
      - --editable .
