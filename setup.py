import re
from glob import glob
from pathlib import Path

from setuptools import find_packages, setup

NAME = 'sg_brockett'
HERE = Path(__file__).parent

ANALYSIS = [
    'joblib>=1.3',
    'lz4',
    'matplotlib>=3.7',
    'mcap>=1.2',
    'pillow',
    'rosbags>=0.11.9,<0.12',
    'shapely',
    'sympy>=1.9',
    'zstandard',
]
MESSAGES = (
    'diagnostic-msgs',
    'geometry-msgs',
    'nav-msgs',
    'sensor-msgs',
    'std-msgs',
    'std-srvs',
    'visualization-msgs',
)
GENERATORS = (
    'rosidl-default-generators==1.6.0',
    'rosidl-core-generators==0.2.0',
    *(
        f'ament-cmake{part}==2.5.4'
        for part in ('', '-include-directories', '-gmock', '-gtest', '-pytest')
    ),
    'ament-cmake-ros==0.12.0',
    'ament-package==0.16.4',
    'python-cmake-module==0.11.1',
)


def ros_wheels(distribution, rclpy, messages):
    """Community-built, so pinned exactly."""
    return [
        f'ros-{distribution}-rclpy[fastrtps]=={rclpy}',
        *(f'ros-{distribution}-{name}=={messages}' for name in MESSAGES),
    ]


setup(
    name=NAME,
    version=re.search(r"__version__ = '(.*)'", (HERE / NAME / '__init__.py').read_text())[1],
    description='Nonsmooth Speed-Gradient control for ROS 2, and fast parking of wheeled robots',
    license='Apache-2.0',
    python_requires='>=3.10',
    packages=find_packages(include=[NAME, f'{NAME}.*']),
    package_data={NAME: ['py.typed']},
    data_files=[
        ('share/ament_index/resource_index/packages', [f'resource/{NAME}']),
        (f'share/{NAME}', ['package.xml']),
        (f'share/{NAME}/hook', ['resource/command_path.dsv']),
        (f'share/{NAME}/launch', glob('launch/*.launch.py')),
        (f'share/{NAME}/config', glob('config/*.*')),
        (f'share/{NAME}/config/scenes', glob('config/scenes/*')),
    ],
    install_requires=['numpy', 'PyYAML', 'scipy', 'tqdm'],
    extras_require={
        'analysis': ANALYSIS,
        'standalone': [*ANALYSIS, *ros_wheels('jazzy', '7.1.6', '5.3.6')],
        'kilted': [*ANALYSIS, *ros_wheels('kilted', '9.1.2', '5.5.1')],
        'bench': [*ANALYSIS, 'casadi', 'opencv-python-headless'],
        'interfaces': ['catkin-pkg', 'setuptools', *(f'ros-jazzy-{name}' for name in GENERATORS)],
        'dask': ['distributed'],
        'mujoco': ['mujoco'],
        'test': ['pytest'],
        'dev': [
            'casadi',
            'control',
            'distributed',
            'evo',
            'hypothesis',
            'import-linter',
            'ipykernel',
            'mcap-ros2-support',
            'mujoco',
            'mypy~=2.5.0',
            'nbclient',
            'opencv-python-headless',
            'psutil',
            'pytest',
            'pytest-timeout',
            'pytest-xdist',
            'rsplan',
            'ruff~=0.17.8',
            'types-PyYAML',
        ],
    },
    entry_points={
        'console_scripts': [
            'sg_brockett = sg_brockett.cli.main:main',
            'sg_controller = sg_brockett.ros.programs:controller',
            'sg_simulator = sg_brockett.ros.programs:simulator',
            'sg_docking_server = sg_brockett.ros.programs:docking_server',
            'sg_recorder = sg_brockett.ros.programs:recorder',
        ],
    },
    zip_safe=False,
)
