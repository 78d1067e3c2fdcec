"""FuseSoC runs this with a YAML file of parameters, and expects a core file in return."""

import json
import subprocess
import sys
from pathlib import Path

import yaml


def main(path: str) -> int:
    request = yaml.safe_load(Path(path).read_text(encoding="utf-8"))
    parameters = dict(request["parameters"] or {})
    core, here = str(parameters.pop("core", "")), Path.cwd()
    stem = parameters.get("name", f"pixelwire_{core}")
    command = [sys.executable, "-P", "-m", "pixelwire.cli", "export", core, "--json"]
    for key, values in parameters.items():
        for value in values if isinstance(values, list) else [values]:
            if value is not False:
                command.append(
                    f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}")
                )
    # A part file is named from the folder of the core that asks.
    command.append(f"--output={here / f'{stem}.v'}")
    done = subprocess.run(command, cwd=request["files_root"], stdout=subprocess.PIPE)
    if done.returncode:
        return done.returncode

    types = {".v": "verilogSource", ".h": "user"}
    paths = map(Path, json.loads(done.stdout)["files"])
    files = [{path.name: {"file_type": types[path.suffix]}} for path in paths]
    description = {
        "name": request["vlnv"],
        "filesets": {"rtl": {"files": files}},
        "targets": {"default": {"filesets": ["rtl"]}},
    }
    (here / "generated.core").write_text(
        f"CAPI=2:\n{yaml.safe_dump(description)}", encoding="utf-8"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
