"""Markers as RViz takes them."""

import math

import yaml
from visualization_msgs.msg import Marker

from support import ROOT


def layers(message):
    """The points of each namespace that is drawn, after the checks that RViz makes."""
    assert len({(each.ns, each.id) for each in message.markers}) == len(message.markers)
    drawn = {}
    for marker in message.markers:
        assert marker.header.frame_id == 'odom' and marker.pose.orientation.w == 1
        if marker.action == Marker.ADD:
            assert min(marker.scale.x, marker.scale.y, marker.scale.z, marker.color.a) > 0
            group = {Marker.TRIANGLE_LIST: 3, Marker.LINE_LIST: 2}.get(marker.type, 1)
            assert len(marker.points) % group == 0 and (marker.points or marker.text)
            assert all(math.isfinite(each.x + each.y) for each in marker.points)
            drawn[marker.ns] = marker.text or [complex(each.x, each.y) for each in marker.points]
    return drawn


def rviz_topics():
    displays = yaml.safe_load((ROOT / 'config/docking.rviz').read_text())['Visualization Manager']
    return [d['Topic']['Value'] for d in displays['Displays'] if 'MarkerArray' in d['Class']]
