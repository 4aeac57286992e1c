"""Docks that are told apart by the ids of their markers."""

import json

import pytest

from sg_brockett import ParameterError, PoseRegulator
from sg_brockett.parking.docking.docks import DockDatabase
from sg_brockett.parking.frames.sighting import Sighting
from sg_brockett.parking.geometry import Pose, compose, relative
from sg_brockett.parking.perception import measurements
from sg_brockett.parking.requests import DockAt, from_record, to_record
from sg_brockett.plants.unicycle import Unicycle

from support import needs
from support.loop import Loop

DOCKED = Pose(-0.3 + 0j, 0.0)
MARKERS = {3: Pose(1 + 0j, 0.0), 13: Pose(1 + 0.4j, 0.0)}
START = (0.0, 0.2, 0.0)


def before(number):
    return compose(MARKERS[number], DOCKED).state


def drive(loop, seconds=30.0, ids=(3, 13), name='tag36h11:{}'.format):
    """It ends early once the docking has."""

    def look():
        for number in ids:
            seen = relative(MARKERS[number], Pose.of(loop.base.state))
            loop.regulator.detect(loop.time, seen.state, name(number))

    had_goal = loop.regulator.status != 'idle'
    for _ in range(round(seconds * 2)):
        status = loop.run(0.5, 2, look).regulator.status
        if had_goal and status not in ('active', 'stale'):
            break
    return loop.regulator.cause


def database(folder, **ids):
    """By the poses that it gives, each dock would be taken for the other."""
    docks = {
        name: {'frame': 'odom', 'pose': before(other), 'id': ids[name]}
        for name, other in (('a', 13), ('b', 3))
    }
    (folder / 'docks.yaml').write_text(json.dumps({'docks': docks}))
    return {'dock_database': folder / 'docks.yaml', 'dock_folder': str(folder)}


@pytest.mark.parametrize(('given', 'name'), [(3, 'tag36h11:{}'.format), ('tag36h11:3', int)])
def test_the_id_of_a_listed_dock_outweighs_a_rough_pose(tmp_path, given, name):
    loop = Loop(START, None, docked_pose=DOCKED.state, **database(tmp_path, a=given, b=13))
    loop.regulator.dock('a')
    assert drive(loop, name=name) == 'reached'
    assert loop.base.state == pytest.approx(before(3), abs=0.01)


def test_another_marker_is_named_and_never_followed(tmp_path):
    loop = Loop(START, None, sighting_timeout=1.0, **database(tmp_path, a=3, b=13))
    loop.regulator.dock('a')
    assert drive(loop, ids=[13]) == 'dock_not_found'
    assert "its marker is '3', and the camera has seen 'tag36h11:13'" in loop.regulator.reason


@pytest.mark.long
def test_docks_that_share_an_id_are_told_apart_by_their_places(tmp_path):
    loop = Loop(START, None, docked_pose=DOCKED.state, **database(tmp_path, a=7, b=7))
    loop.regulator.dock('a')
    assert drive(loop, name=lambda number: 7) == 'reached'
    assert loop.base.state == pytest.approx(before(13), abs=0.01)


def test_a_goal_at_the_dock_goes_by_dock_frame():
    loop = Loop(START, DOCKED.state, goal_frame='dock', dock_frame='tag36h11:13')
    assert drive(loop) == 'reached' and loop.base.state == pytest.approx(before(13), abs=0.01)


def teach_both(folder, **how):
    for number in MARKERS:
        loop = Loop(before(number), None, dock_folder=str(folder))
        drive(loop, 2.5, **how)
        loop.regulator.teach(f'dock {number}')
    return Loop(START, None, dock_folder=str(folder), sighting_timeout=1.0)


def test_two_docks_that_were_taught_by_camera_need_no_map(tmp_path):
    loop = teach_both(tmp_path)
    for number in MARKERS:
        loop.regulator.dock(f'dock {number}')
        assert drive(loop) == 'reached'
        assert loop.base.state == pytest.approx(before(number), abs=0.01)
        loop.regulator.undock()
        drive(loop)


@pytest.mark.parametrize(('taught', 'seen'), [(7, 7), (..., None)], ids=['one id', 'ids are gone'])
def test_taught_docks_are_not_guessed_between(tmp_path, taught, seen):
    loop = teach_both(tmp_path, name=lambda number: number if taught is ... else taught)
    loop.regulator.dock('dock 3')
    assert drive(loop, ids=[13], name=lambda number: seen) == 'dock_not_found'
    assert loop.base.state == pytest.approx(START)


@pytest.mark.long
@pytest.mark.parametrize(('seen', 'cause'), [('4', 'dock_not_found'), ('3', 'reached')])
def test_a_dock_that_looks_the_same_to_the_scanner_is_told_by_its_marker(seen, cause):
    needs('shapely')
    from core.test_teaching import BOX, ROOM, Scene, docking, lesson, taught_dock

    marker = Pose(0.3 + 0j, 0.0)
    case = lesson(ROOM + Scene([BOX]), start=Pose(-0.5 + 0j, 0.0))
    dock = taught_dock(case)
    taught = dock.taught._replace(marker=marker, marker_id='3')
    visit = docking(case, dock._replace(taught=taught, marker_id='3'))
    while visit.time < 30 and visit.regulator.goal:
        pose = relative(marker, visit.robot.axle)
        visit.regulator.take(Sighting('dock', visit.time, pose, marker_id=seen))
        visit.step()
    assert visit.regulator.report.cause == cause
    assert ("has the marker '4'" in visit.regulator.report.reason) == (seen == '4')


def test_ids_are_on_record(tmp_path):
    settings = Unicycle(database(tmp_path, a=0, b=13)).settings
    request = DockAt(DockDatabase(lambda: settings).find('a'), True)
    assert (request.dock.marker_id, request.dock.has_own_id) == ('0', True)
    assert from_record(json.loads(json.dumps(to_record(request)))) == request
    sighting = Sighting('dock', 1.0, DOCKED, marker_id='tag:0')
    assert measurements.from_record(measurements.to_record(sighting, 2, 0), 2, None) == sighting


@pytest.mark.parametrize('given', [1.5, [3], 'x' * 1000])
def test_what_is_no_id_is_refused(given):
    with pytest.raises(ParameterError, match="marker's id"):
        PoseRegulator().detect(0.0, (1, 0, 0), given)
