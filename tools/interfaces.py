"""Compiles test/interfaces into this environment, where its ROS lacks those packages.

The tests of TF and actions skip without them, so a missing compiler is no error.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCES = ROOT / 'test' / 'interfaces'
MANIFEST = """<package format="3"><name>{}</name><version>0.0.0</version>
<description>Fields for tests.</description><license>Apache-2.0</license>
<maintainer email="maintainers@sg-brockett.example">The sg_brockett maintainers</maintainer>
<buildtool_depend>ament_cmake</buildtool_depend>
<member_of_group>rosidl_interface_packages</member_of_group>
<export><build_type>ament_cmake</build_type></export></package>
"""


def run(*command):
    environment = os.environ | {
        'AMENT_PREFIX_PATH': sys.prefix,
        'PATH': f'{sys.prefix}/bin{os.pathsep}{os.environ["PATH"]}',
    }
    result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    if result.returncode:
        sys.exit(f'{" ".join(map(str, command))} failed:\n{result.stdout}\n{result.stderr}')


def build(package):
    with tempfile.TemporaryDirectory() as folder:
        source, work = Path(folder, package), Path(folder, 'build')
        shutil.copytree(SOURCES / package, source)
        shutil.copy(SOURCES / 'CMakeLists.txt', source)
        (source / 'package.xml').write_text(MANIFEST.format(package))
        options = {
            'PACKAGE': package,
            'CMAKE_PREFIX_PATH': sys.prefix,
            'CMAKE_INSTALL_PREFIX': sys.prefix,
            'Python3_EXECUTABLE': sys.executable,
            'BUILD_TESTING': 'OFF',
        }
        run(
            'cmake',
            '-GNinja',
            '-S',
            source,
            '-B',
            work,
            *(f'-D{k}={v}' for k, v in options.items()),
        )
        run('cmake', '--build', work, '--target', 'install')


def main():
    packages = [path.name for path in SOURCES.iterdir() if path.is_dir()]
    packages = [name for name in packages if not importlib.util.find_spec(name)]
    if not packages:
        return
    if os.environ.get('ROS_DISTRO'):
        print(f'Some tests will skip; rosdep installs {", ".join(packages)}.')
    elif lacking := [tool for tool in ('cmake', 'ninja', 'g++') if not shutil.which(tool)]:
        print(f'The tests of TF and actions will skip; they need {", ".join(lacking)}.')
    else:
        print(f'Compiling {", ".join(packages)} for the tests; this takes a minute, once.')
        run('sh', 'tools/environment.sh', sys.executable, sys.prefix, ',interfaces')
        with ThreadPoolExecutor() as pool:
            list(pool.map(build, packages))


if __name__ == '__main__':
    main()
