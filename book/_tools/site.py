"""Print the book's settings with links to GitHub: site.py OWNER/NAME BRANCH [COMMIT]."""

import sys
from pathlib import Path

import yaml
from colab import COLAB


def main(repository: str, branch: str, commit: str = "") -> None:
    settings = yaml.safe_load(
        (Path(__file__).parents[2] / "_config.yml").read_text("utf-8")
    )
    url = f"https://github.com/{repository}"
    settings["repository"] = {"url": url, "branch": branch}
    settings["html"] |= {"use_repository_button": True, "use_issues_button": True}
    # Binder installs the package by .binder/requirements.txt.
    settings["launch_buttons"]["binderhub_url"] = "https://mybinder.org"
    # colab.py, beside this file, points this button at notebooks that install the package.
    settings["launch_buttons"]["colab_url"] = COLAB
    settings["sphinx"]["local_extensions"]["colab"] = str(
        Path(__file__).resolve().parent
    )
    settings["sphinx"]["config"]["extensions"].append("colab")
    settings["sphinx"]["config"]["html_theme_options"]["use_source_button"] = True
    # The notebooks in the students' download install this version, if propde is missing.
    archive = f"{url}/archive/{commit or branch}.zip"
    settings["sphinx"]["config"]["student_install"] = archive
    settings["parse"]["myst_substitutions"]["get_the_source"] = (
        "To work without installing anything, use the rocket button at the top of a chapter. It "
        "opens the student notebook in Colab or Binder, two services that run notebooks in your "
        f"browser. Otherwise, first fetch the project from <{url}>, and go to its folder.\n\n"
        f"```bash\ngit clone {url}.git propde\ncd propde\n```"
    )
    print(yaml.safe_dump(settings))


if __name__ == "__main__":
    main(*sys.argv[1:])
