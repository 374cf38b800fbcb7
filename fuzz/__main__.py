"""Builds and runs the fuzz targets: python -m fuzz [NAME ...] [--seconds N].

NAME.cpp is a libFuzzer target under AddressSanitizer and UndefinedBehaviorSanitizer; its first
line names the CMake libraries it links. fuzz_NAME.py is an Atheris target. Either may have seeds in
seeds/NAME/ and a dictionary NAME.dict. Corpora, logs and failing inputs go to build/fuzz/.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
BUILD = ROOT / "build" / "fuzz"
SECONDS_FOR_A_HANG = 60


def find_targets() -> dict[str, Path]:
    files = sorted([*HERE.glob("*.cpp"), *HERE.glob("fuzz_*.py")])
    return {file.stem.removeprefix("fuzz_"): file for file in files}


def build_native(source: Path) -> list[str]:
    compiler = shutil.which(os.environ.get("FUZZ_CXX", "clang++"))
    if not compiler:
        sys.exit("fuzzing needs clang++ with libFuzzer; install it, or name it in FUZZ_CXX")
    libraries = source.read_text().partition("\n")[0].removeprefix("// libraries:").split()
    tree, program = BUILD / "cmake", BUILD / source.stem / "target"
    options = {
        "CMAKE_CXX_COMPILER": compiler,
        "CMAKE_CXX_FLAGS": "-fsanitize=fuzzer-no-link",
        "CMAKE_ARCHIVE_OUTPUT_DIRECTORY": tree,
        "Python_EXECUTABLE": sys.executable,
        "STREAM_QC_SANITIZE": "ON",
    }
    flags = "-std=c++20 -O1 -g1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all"
    flags += " -D_GLIBCXX_ASSERTIONS"
    archives = [tree / f"lib{library}.a" for library in libraries]
    for command in (
        ["cmake", "-S", ROOT, "-B", tree, *(f"-D{key}={value}" for key, value in options.items())],
        ["cmake", "--build", tree, "--target", *libraries],
        [compiler, *flags.split(), f"-I{ROOT}/stream_qc/native", source, *archives, "-o", program],
    ):
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"cannot build {source.name}:\n{done.stdout}{done.stderr}")
    return [str(program)]


def python_command(source: Path) -> list[str]:
    if not find_spec("atheris"):
        sys.exit(f"{source.name} needs Atheris: pip install atheris")
    return [sys.executable, "-m", f"fuzz.{source.stem}"]


def fuzz(name: str, source: Path, seconds: int) -> bool:
    folder = BUILD / name
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    command = build_native(source) if source.suffix == ".cpp" else python_command(source)
    command += [str(path) for path in (folder / "corpus", HERE / "seeds" / name) if path.exists()]
    command += [f"-dict={path}" for path in HERE.glob(f"{name}.dict")]
    command += [f"-max_total_time={seconds}", f"-timeout={SECONDS_FOR_A_HANG}"]
    command += [f"-artifact_prefix={folder}/", "-len_control=10"]
    log = folder / "log.txt"
    with log.open("wb") as output:
        status = subprocess.call(command, cwd=ROOT, stdout=output, stderr=output)
    done = re.search(rb"Done (\d+) runs in (\d+) second", log.read_bytes())
    if status or not done:
        print(f"{name}: FAILED; see {log}", flush=True)
        return False
    print(f"{name}: {int(done[1]):,} inputs in {int(done[2])} s, no crash or hang", flush=True)
    return True


def main() -> None:
    targets = find_targets()
    parser = argparse.ArgumentParser(prog="python -m fuzz", description="Fuzz the parsers.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(targets)}")
    parser.add_argument("--seconds", type=int, default=600, help="for each target (default: 600)")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(targets):
        parser.error(f"no target is called {min(unknown)}; there are {', '.join(targets)}")
    passed = [fuzz(name, targets[name], arguments.seconds) for name in arguments.names or targets]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
