name: book

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 3 * * 1"  # on Mondays
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    name: ${{ matrix.targets }}
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        targets: [lint unit, pages, chapters, breakages]
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - run: bash .ci/run ${{ matrix.targets }}
        env:
          CHROMIUM: /usr/bin/google-chrome
      - if: matrix.targets == 'pages' && github.event_name != 'pull_request'
        name: Add the PDF to the site
        run: .venv/bin/python -m tools.pdf
        env:
          CHROMIUM: /usr/bin/google-chrome
      # Built from the stored outputs, which the job "chapters" holds to a fresh run.
      - if: matrix.targets == 'pages'
        uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  weekly:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - run: bash .ci/run weekly
        env:
          CHROMIUM: /usr/bin/google-chrome

  # The chapters with the repository's address filled in, for the Colab and Binder buttons.
  notebooks:
    if: github.ref == 'refs/heads/main' && github.event_name != 'schedule'
    needs: test
    runs-on: ubuntu-latest
    concurrency: notebooks
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: pip install --constraint requirements.lock pyyaml
      # A workflow's token may not push workflows, so the branch has neither them nor a history.
      - run: |
          python -m tools.launch
          git checkout --quiet --orphan notebooks
          git rm --quiet -r --cached .github
          git -c user.name=github-actions -c user.email=github-actions@github.com \
            commit --quiet --all --message "The chapters of $GITHUB_SHA, ready to launch"
          git push --quiet --force origin notebooks

  publish:
    if: github.ref == 'refs/heads/main' && github.event_name != 'schedule'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - id: pages
        uses: actions/deploy-pages@v5
