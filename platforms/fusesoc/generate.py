"""The FuseSoC generator. It is given a YAML file of parameters, and writes a core file."""

import json
import subprocess
import sys
from pathlib import Path

import yaml

from pixelwire.platforms.options import OPTIONS

_FLAGS = {"--name", "--asic", *(o.flag for o in OPTIONS.values() if o.is_offered_by("export"))}


def main(path: str) -> int:
    request = yaml.safe_load(Path(path).read_text(encoding="utf-8"))
    parameters = dict(request["parameters"] or {})
    core, here = str(parameters.pop("core", "")), Path.cwd()
    command = [sys.executable, "-P", "-m", "pixelwire.cli", "export", core, "--json"]
    for key, values in parameters.items():
        if (flag := f"--{key.replace('_', '-')}") not in _FLAGS:
            known = ", ".join(sorted(flag[2:].replace("-", "_") for flag in _FLAGS))
            print(f"error: there is no parameter {key}. These exist: {known}.", file=sys.stderr)
            return 2
        if isinstance(values, list) and flag != "--part":  # a value for each lane
            values = ",".join(map(str, values))
        for value in values if isinstance(values, list) else [values]:
            if value is not False:
                command.append(flag if value is True else f"{flag}={value}")
    # A part file is named from the folder of the core that asks.
    command.append(f"--output={here}")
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
