"""Puts a world, a robot and the charger together into the one SDF file that Gazebo runs."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from sg_brockett.errors import SgError
from sg_brockett.parameters.declaration import Settings
from sg_brockett.parking.geometry import Pose, ahead
from sg_brockett.plants.unicycle import Unicycle

MODELS = Path(__file__).with_name('models')
PERIOD = 0.05
"""Seconds from one message of the odometry to the next, and so from one command to the next."""

# A docked robot is this many metres from the charger, whose sprung contacts stand out by 25 mm.
_GAP = 0.02
_SYSTEMS = """
<systems>
  <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
  <plugin filename="gz-sim-contact-system" name="gz::sim::systems::Contact"/>
  <plugin filename="gz-sim-sensors-system" name="gz::sim::systems::Sensors">
    <render_engine>ogre2</render_engine>
  </plugin>
</systems>"""
_FOR_THE_WINDOW = """
<plugin filename="gz-sim-scene-broadcaster-system" name="gz::sim::systems::SceneBroadcaster"/>"""
# It answers a word on /ping with the same word on /pong. gz_side/relay.py says why.
_ECHO = """
<plugin filename="gz-sim-triggered-publisher-system" name="gz::sim::systems::TriggeredPublisher">
  <input type="gz.msgs.StringMsg" topic="/ping"><match field="data">"{0}"</match></input>
  <output type="gz.msgs.StringMsg" topic="/pong">data: "{0}"</output>
</plugin>"""


class Scene(NamedTuple):
    world: Path
    robot: Path
    """A model with a DiffDrive system and a gpu_lidar, whose origin is under its axle."""
    charger: Pose
    """The middle of its face, with the yaw pointing into it."""
    start: Pose
    seed: int = 0
    """Of the lidar's noise."""


class Timing(NamedTuple):
    steps: int
    """Of the physics in one ``PERIOD``."""
    scan_rate: float


def docked_pose(charger: Pose, parameters: Settings) -> Pose:
    """Where a robot with this outline presses on the charger's contacts."""
    settings = Unicycle(parameters).settings
    nose = max(settings['footprint'][::2]) if settings['footprint'] else settings['robot_radius']
    if nose is None:
        raise SgError('the parameters need a footprint or a robot_radius')
    return ahead(charger, -nose - _GAP)


def write_world(scene: Scene, path: Path, gui: bool) -> Timing:
    world = _read(scene.world, 'world')
    for plugin in world.findall('plugin'):
        world.remove(plugin)
    world.extend(ElementTree.fromstring(_SYSTEMS))
    world.extend(ElementTree.fromstring(_ECHO.format(word)) for word in ('hello', 'flush'))
    if gui:
        world.append(ElementTree.fromstring(_FOR_THE_WINDOW))
    physics = _child(world, 'physics')
    physics.attrib.setdefault('type', 'ignored')
    _child(physics, 'real_time_factor').text = '0'  # The bridge sets the pace.
    steps = PERIOD / float(physics.findtext('max_step_size', '0.001'))
    if abs(steps - round(steps)) > 1e-6:
        raise SgError(f'{scene.world}: max_step_size has to divide {PERIOD} s')

    robot = _read(scene.robot, 'model')
    scan_rate = _wire(robot, scene.robot)
    world.append(_placed(robot, 'robot', scene.start))
    world.append(_placed(_read(MODELS / 'charger.sdf', 'model'), 'charger', scene.charger))
    root = Element('sdf', version='1.9')
    root.append(world)
    ElementTree.ElementTree(root).write(path)
    return Timing(round(steps), scan_rate)


def _read(path: Path, tag: str) -> Element:
    try:
        element = ElementTree.parse(path).find(tag)
    except (OSError, ElementTree.ParseError) as error:
        raise SgError(f'cannot read {path}: {error}') from None
    if element is None:
        raise SgError(f'{path} is not the SDF of a {tag}')
    for uri in element.iter('uri'):
        address = (uri.text or '').strip()
        if address.startswith(('http://', 'https://')):
            raise SgError(f'{path} would fetch {address}; download that, and give its path there')
        if address and (path.parent / address).exists():
            uri.text = str((path.parent / address).resolve())
    return element


def _child(parent: Element, tag: str) -> Element:
    child = parent.find(tag)
    return SubElement(parent, tag) if child is None else child


def _placed(model: Element, name: str, pose: Pose) -> Element:
    """The model keeps the height of its own pose."""
    x, y, yaw = pose.state
    height = (model.findtext('pose') or '0 0 0').split()[2]
    model.set('name', name)
    _child(model, 'pose').text = f'{x} {y} {height} 0 0 {yaw}'
    return model


def _wire(robot: Element, path: Path) -> float:
    """Leaves the robot its drive and its lidar, on the relay's topics, and lets it feel contact.

    Returns the rate of the lidar.
    """
    drive = next((p for p in robot.findall('plugin') if 'DiffDrive' in p.get('name', '')), None)
    lidar = robot.find('link/sensor[@type="gpu_lidar"][update_rate]')
    if drive is None or lidar is None:
        raise SgError(f'{path} needs a DiffDrive system, and a gpu_lidar with an update_rate')
    _child(drive, 'topic').text = '/cmd_vel'
    _child(drive, 'odom_topic').text = '/odom'
    _child(drive, 'odom_publish_frequency').text = str(1 / PERIOD)
    _child(lidar, 'topic').text = '/scan'
    for plugin in robot.findall('plugin'):
        if plugin is not drive:
            robot.remove(plugin)
    for link in robot.findall('link'):
        for sensor in link.findall('sensor'):
            if sensor is not lidar:
                link.remove(sensor)
        if collisions := link.findall('collision'):
            contact = SubElement(
                SubElement(link, 'sensor', name='touch', type='contact'), 'contact'
            )
            SubElement(contact, 'topic').text = '/contacts'
            for collision in collisions:
                SubElement(contact, 'collision').text = collision.get('name')
    return float(lidar.findtext('update_rate', ''))
