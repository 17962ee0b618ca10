# Publishes the book to GitHub Pages.
# In the repository's settings, set Pages to deploy from GitHub Actions.
# Each run replaces the branch colab-notebooks, which the Colab button opens.
name: Publish the book

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make .venv/installed
      - run: .venv/bin/python book/_tools/site.py "$GITHUB_REPOSITORY" "$GITHUB_REF_NAME" "$GITHUB_SHA" > site.yml
      - run: make book OPTIONS="--config site.yml"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - run: .venv/bin/python book/_tools/colab.py "$GITHUB_REPOSITORY" "$GITHUB_SHA" _build/colab
      - uses: actions/upload-artifact@v7
        with:
          name: colab
          path: _build/colab/book/*.ipynb
          if-no-files-found: error

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5

  # A job of its own, so that nothing from pip runs with the right to push.
  colab:
    needs: deploy
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: git switch --orphan colab-notebooks
      - uses: actions/download-artifact@v8
        with:
          name: colab
          path: book
      - run: |
          git config user.name "github-actions[bot]"
          git config user.email "41898282+github-actions[bot]@users.noreply.github.com"
          git add book
          git commit --message "Write the notebooks for Colab from $GITHUB_SHA"
          git push --force origin colab-notebooks
