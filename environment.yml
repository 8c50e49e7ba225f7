# conda env create -f environment.yml, from the repository root.
# pip installs the packages, so that the pins are those of pyproject.toml; a test compares them.
name: scaffold
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - make
  - pip
  - pip:
      - arviz==0.23.4
      - build>=1.2
      - distributed>=2024.8
      - geopandas>=1.0
      - ipykernel>=6.29,<7
      - ipywidgets>=8.1
      - joblib>=1.4
      - jupyterlab>=4.2
      - jupytext>=1.16
      - libpysal>=4.12
      - matplotlib>=3.9
      - mypy==2.5.0
      - nbval==0.11.0
      - networkx>=3
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl>=3.1
      - pandas==3.1.2
      - papermill>=2.6
      - playwright>=1.45
      - pytest-xdist>=3.6
      - pytest>=8
      - pyyaml>=6
      - ruff==0.17.8
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - threadpoolctl>=3.5
      - tqdm>=4.66
      - --editable .
