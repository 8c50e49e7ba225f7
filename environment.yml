# conda env create -f environment.yml, from the repository root. On an Intel Mac, make it
# python<3.14. pip installs the packages, with the bounds of pyproject.toml; a test compares them.
# For the checks, and the versions that the stored outputs were made with: pip install -e ".[test]"
# That extra needs python<3.15.
name: scaffold
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - arviz>=0.20
      - chardet>=7.8
      - clevercsv>=0.8.4
      - distributed>=2024.8
      - geopandas>=1.0
      - ipykernel>=6.29,<7
      - ipywidgets>=8.1
      - joblib>=1.4
      - jupyterlab>=4.2
      - jupytext>=1.16
      - libpysal>=4.12
      - matplotlib>=3.9
      - nbval>=0.11
      - numba>=0.61
      - numpy>=2.0
      - openpyxl>=3.1.5
      - pandas>=2.2
      - papermill>=2.6
      - pyarrow>=16
      - scikit-image>=0.24
      - scikit-learn>=1.6
      - scipy>=1.13
      - threadpoolctl>=3.5
      - tqdm>=4.66
      - --editable .
