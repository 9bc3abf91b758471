"""Builds and runs the programs of each released commit, unchanged, against today's crates.

With a filter, as in `python3 .ci/releases/check.py proxy`, only the matching tests run.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import defaultdict
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TEST = ["cargo", "test", "--workspace", "--all-features", "--no-fail-fast"]
CASES = "tests/mistakes/tests/cases"
PROGRAMS = [
    "Cargo.toml",
    "README.md",
    "docs",
    "examples",
    "framework-cli/templates",
    "framework-macros/src/examples",
    "tests",
]


def run(folder: Path, *command: str | Path, **variables: str) -> None:
    subprocess.run(command, cwd=folder, env=os.environ | variables, check=True)


def output(folder: Path, *command: str) -> bytes:
    return subprocess.check_output(command, cwd=folder)


def read_excuses() -> set[str]:
    names = set()
    for line in (HERE / "excused.txt").read_text().splitlines():
        if line and not line.startswith("#"):
            name, _, reason = line.partition(" ")
            if not reason.strip():
                sys.exit(f"the excuse for {name} gives no reason")
            names.add(name)
    return names


def extract(commit: str, folder: Path, packages: list[Any]) -> None:
    """Makes a workspace of the release's programs, in which linkroute is today's."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    archive = output(ROOT, "git", "archive", commit, *PROGRAMS)
    subprocess.run(["tar", "-xC", folder], input=archive, check=True)
    shutil.copy(ROOT / "Cargo.lock", folder)
    make_apps(folder)
    make_feature_package(folder / "features", packages)

    # Its runner expects the compiler's exact words, which may change. Today's runs its cases.
    (folder / "tests/mistakes/Cargo.toml").unlink()
    for manifest in folder.rglob("Cargo.toml"):
        text = manifest.read_text()
        text = re.sub(r'"(\.\./)*framework"', lambda _: json.dumps(str(ROOT / "framework")), text)
        text = text.replace('"framework*"', '"apps/*", "features"').replace('"tests/mistakes"', "")
        manifest.write_text(text)


def make_apps(folder: Path) -> None:
    """Fills in each project template, as `linkroute new` does."""
    templates = folder / "framework-cli/templates"
    for manifest in templates.glob("*/Cargo.toml.in"):
        app = folder / "apps" / f"my-{manifest.parent.name}"
        shutil.copytree(manifest.parent, app)
        (app / manifest.name).rename(app / "Cargo.toml")
        assets = app / ("frontend" if (app / "frontend").exists() else "public")
        assets.mkdir(exist_ok=True)
        shutil.copy(templates / "shared/style.css", assets)
        for file in filter(Path.is_file, app.rglob("*")):
            text = file.read_text().replace("__NAME__", app.name)
            file.write_text(text.replace("__SOURCE__", 'path = "framework"'))


def make_feature_package(folder: Path, packages: list[Any]) -> None:
    """Turns on the same features as today's workspace does, so that cargo reuses its builds."""
    by_name = {package["name"]: package for package in packages}
    # The macros' dependencies are built for the compiler, with features of their own.
    del by_name["linkroute-macros"]
    uses = defaultdict(list)
    for package in by_name.values():
        for dependency in package["dependencies"]:
            if dependency["source"] and dependency["kind"] != "build":
                uses[dependency["name"]].append(dependency)

    lines = [
        'package = { name = "features", edition = "2024" }',
        "[dependencies]",
        "linkroute.workspace = true",
        f"linkroute.features = {list(by_name['linkroute']['features'])}",
    ]
    for name, all_uses in uses.items():
        default = any(use["uses_default_features"] for use in all_uses)
        lines += [
            f"{name}.version = '{all_uses[0]['req']}'",
            f"{name}.default-features = {json.dumps(default)}",
            f"{name}.features = {[feature for use in all_uses for feature in use['features']]}",
        ]
    (folder / "src").mkdir(parents=True)
    (folder / "src/lib.rs").touch()
    (folder / "Cargo.toml").write_text("\n".join(lines))


def check_features(commit: str) -> None:
    released = output(ROOT, "git", "show", f"{commit}:framework/Cargo.toml").decode()
    today = tomllib.loads((ROOT / "framework/Cargo.toml").read_text())["features"]
    if lost := tomllib.loads(released)["features"].keys() - today.keys():
        sys.exit(f"features of {commit} are gone: {', '.join(sorted(lost))}")


def ignore_example(folder: Path, name: str) -> bool:
    """Marks the example at `page.md:line` as ignored, if there is one."""
    page, _, number = name.partition(".md:")
    file = folder / f"{page}.md"
    if not number.isdigit() or not file.is_file():
        return False
    lines = dict(enumerate(file.read_text().splitlines(), start=1))
    if not lines.get(int(number), "").startswith("```rust"):
        return False
    lines[int(number)] = "```rust,ignore"
    file.write_text("\n".join(lines.values()))
    return True


def list_tests(folder: Path) -> set[str]:
    listing = output(folder, *TEST, "--tests", "--", "--list", "--format=terse").decode()
    return {line.removesuffix(": test") for line in listing.splitlines()}


def apply_excuses(folder: Path, excuses: set[str]) -> set[str]:
    """Sets aside excused examples and compile-fail cases. Returns the excuses that name a test."""
    cases = {case.name for case in (folder / CASES).glob("*.rs")} & excuses
    for case in cases:
        (folder / CASES / case).unlink()
    examples = {name for name in excuses if ignore_example(folder, name)}
    return cases | examples | (list_tests(folder) & excuses)


def run_tests(folder: Path, excuses: set[str], wanted: str) -> None:
    tests = [name for name in list_tests(folder) - excuses if wanted in name]
    if not tests:
        sys.exit("there is no test to run")
    run(folder, *TEST, "--tests", "--", "--quiet", "--exact", *tests)
    if wanted:
        return
    run(folder, *TEST, "--doc", "--", "--quiet")
    mistakes = ["--test", "mistakes", "each_mistake"]
    run(ROOT, *TEST, *mistakes, MISTAKES=str(folder / CASES))
    for project in ["tests/browser", "examples/blog/frontend"]:
        run(folder / project, "npm", "ci", "--no-audit", "--no-fund")
    run(folder, *TEST, "--tests", "--", "--quiet", "--ignored", "--exact", *tests)


def main(wanted: str = "") -> None:
    metadata = json.loads(output(ROOT, "cargo", "metadata", "--no-deps", "--format-version=1"))
    os.environ["CARGO_TARGET_DIR"] = metadata["target_directory"]
    commits = (HERE / "commits.txt").read_text().split()
    folders = [Path(metadata["target_directory"], "releases", commit) for commit in commits]
    excuses, used = read_excuses(), set()
    for commit, folder in zip(commits, folders, strict=True):
        check_features(commit)
        extract(commit, folder, metadata["packages"])
        used |= apply_excuses(folder, excuses)
    if unused := excuses - used:
        sys.exit(f"these excuses name no released test: {', '.join(sorted(unused))}")
    for folder in folders:
        print(f"release {folder.name}", flush=True)
        run_tests(folder, excuses, wanted)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(f"`{' '.join(map(str, error.cmd[:8]))} ..` failed")
