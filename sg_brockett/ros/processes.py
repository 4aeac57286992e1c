"""Starting a graph's nodes as processes that stay on this machine and never outlive us."""

from __future__ import annotations

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import IO, Any

from sg_brockett.errors import SgError
from sg_brockett.ros.graph import NodeDescription

# Domains whose ports lie below Linux's ephemeral range, less the low ones that people choose.
_DOMAINS = range(32, 102)
_REACHING_OUT = (
    'ROS_STATIC_PEERS',
    'ROS_DISCOVERY_SERVER',
    'ROS_SUPER_CLIENT',
    'CYCLONEDDS_URI',
    'FASTRTPS_DEFAULT_PROFILES_FILE',
    'FASTDDS_DEFAULT_PROFILES_FILE',
    'ROS_LOCALHOST_ONLY',
)
_CONFINABLE = (
    'rmw_fastrtps_cpp',
    'rmw_fastrtps_dynamic_cpp',
    'rmw_cyclonedds_cpp',
    'rmw_connextdds',
)
_PR_SET_PDEATHSIG = 1


def require_local(middleware: str) -> None:
    if middleware and middleware not in _CONFINABLE:
        raise SgError(
            f'{middleware} is not known to keep to this machine; set RMW_IMPLEMENTATION to '
            'rmw_fastrtps_cpp or rmw_cyclonedds_cpp, or allow it with --network'
        )


def local_environment(domain: int, base: Mapping[str, str]) -> dict[str, str]:
    environment = {name: value for name, value in base.items() if name not in _REACHING_OUT}
    environment |= {
        'ROS_DOMAIN_ID': str(domain),
        'ROS_AUTOMATIC_DISCOVERY_RANGE': 'LOCALHOST',
        'SKIP_DEFAULT_XML': '1',  # Fast DDS would read a profile from the working directory
    }
    if base.get('ROS_DISTRO') == 'humble':  # Humble predates the discovery range.
        environment['ROS_LOCALHOST_ONLY'] = '1'
    return environment


def adopt(environment: Mapping[str, str]) -> None:
    """Make it this process's own, for a node that is about to start here."""
    for name in os.environ.keys() - environment.keys():
        del os.environ[name]
    os.environ.update(environment)


def _in_use(domain: int) -> bool:
    """Whether a DDS participant holds one of the domain's first discovery ports."""
    for port in range(7410 + 250 * domain, 7430 + 250 * domain, 2):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(('127.0.0.1', port))
            except OSError:
                return True
    return False


@contextmanager
def private_domain() -> Iterator[int]:
    """A domain that is neither the user's own, nor in use here, nor held by another run."""
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        if str(domain) == os.environ.get('ROS_DOMAIN_ID', '').strip():
            continue
        # An abstract socket is a lock across users that leaves no file, even after kill -9.
        with socket.socket(socket.AF_UNIX) as lock:
            try:
                lock.bind(f'\0sg_brockett-domain-{domain}')
            except OSError:
                continue
            if not _in_use(domain):
                yield domain
                return
    raise SgError('no ROS domain is free on this machine; name one with --domain-id')


def spawn(
    command: list[str], environment: Mapping[str, str], log: IO[Any] | int
) -> subprocess.Popen[bytes]:
    """It gets a session of its own, so that we decide the order of stopping. It ends with us."""
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        start_new_session=True,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
    )


def command_of(node: NodeDescription) -> list[str]:
    return [
        sys.executable,
        '-m',
        'sg_brockett.ros.programs',
        node.executable,
        '--ros-args',
        '-r',
        f'__ns:=/{node.namespace}',
        *node.ros_arguments,
    ]


def stop(process: subprocess.Popen[bytes], patience: float = 5.0) -> None:
    process.terminate()
    try:
        process.wait(patience)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
