"""Reading STEP files with gmsh. It runs in its own process, to share no code with netgen's OpenCASCADE."""

import json
import os
import subprocess
import sys

_NO_GMSH = 3


def read_step(*paths, fuse=False):
    """For each file, its solids. With `fuse`, the last entry has the solids of the union of all the files."""
    import pytest

    command = [sys.executable, "-P", __file__, str(int(fuse)), *paths]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == _NO_GMSH:
        (pytest.fail if os.environ.get("FILTERSYNTH_REQUIRE_GMSH") else pytest.skip)(done.stderr)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def _measured(model, solids):
    model.occ.synchronize()

    def measures(entity):
        return {"size": model.occ.getMass(*entity), "box": model.getBoundingBox(*entity)}

    return [
        measures(solid) | {"faces": [*map(measures, model.getBoundary([solid], oriented=False))]}
        for solid in solids
    ]


if __name__ == "__main__":
    try:
        import gmsh
    except (ImportError, OSError) as error:
        print(f"gmsh cannot be imported: {error}", file=sys.stderr)
        sys.exit(_NO_GMSH)
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    # gmsh converts from the unit that the file declares.
    gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
    found = [_measured(gmsh.model, gmsh.model.occ.importShapes(path)) for path in sys.argv[2:]]
    if int(sys.argv[1]):
        first, *others = gmsh.model.getEntities(3)
        found.append(_measured(gmsh.model, gmsh.model.occ.fuse([first], others)[0]))
    print(json.dumps(found))
