"""Every kind of hazard, and what must hold in a run of one."""

from benchmarks.hazards import docking, motion, places, unseen

GROUPS = {
    'unseen': unseen.KINDS,
    'motion': motion.KINDS,
    'docking': docking.KINDS,
    'places': places.KINDS,
}
KINDS = {name: kind for group in GROUPS.values() for name, kind in group.items()}
CREEP = 0.06  # This is the default docking_velocity in m/s, with what a base's gain may add to it.
LONGEST_PUSH = 2.0  # seconds
# In these the robot is held by what no sensor shows, so only a false success fails.
UNFORESEEABLE = ('wheels that spin in the dock', 'wheels that spin at a low box')


def violations(kind, outcome):
    is_judged = kind not in UNFORESEEABLE
    checks = {
        'contact': is_judged and outcome.hit > CREEP,
        'long push': is_judged and outcome.push > LONGEST_PUSH,
        'untrue arrival': outcome.is_false,
    }
    return tuple(name for name, has_failed in checks.items() if has_failed)
