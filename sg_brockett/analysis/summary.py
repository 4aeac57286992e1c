"""A result in words: the same rows for the terminal and for the report."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from sg_brockett import __version__
from sg_brockett.analysis import dockings
from sg_brockett.control.status import ACTIVE, BLOCKED, STALE, UNDER_WAY, Cause

Row = tuple[str, str]
Section = tuple[str, list[Row]]

_MOST = 30  # goals, or rows of a list, that the terminal shows
BOUND = 'Reeds-Shepp bound'
BY_SPEEDS = 'by the speed limits alone; no real base is that quick'
DRIFTED = 'That is outside the tolerances: the controller knows only its poses, and those are off.'
_DONE = {'dock': 'docked', 'undock': 'undocked'}
_UNDER_WAY = (ACTIVE, BLOCKED, STALE)
_UNKNOWN = 'cannot tell'


def number(value: Any, unit: str = '', none: str = '-') -> str:
    if value is None:
        return none
    if isinstance(value, list | tuple):
        return '(' + ', '.join(f'{item:.6g}' for item in value) + ')'
    return f'{value:.4g} {unit}'.strip()


def clearance(metres: float | None, near_dock: float) -> str:
    """Within ``near_dock`` metres of the docked pose, it was not measured."""
    if not metres:
        return '' if metres is None else 'CONTACT with an obstacle'
    where = f' outside the last {near_dock:g} m into the dock' if near_dock else ''
    return f'{number(metres, "m")} at the least{where}'


def _goals(facts: dict[str, Any]) -> list[tuple[int, dict[str, Any]]]:
    """With their numbers. A change of settings is part of the goal that a robot is driving to."""
    shown: list[tuple[int, dict[str, Any]]] = []
    for goal in facts['goals']:
        count, before = shown[-1] if shown else (0, goal)
        if not (goal['changed'] and shown and 'goal' in goal):
            shown.append((count + 1, goal))
        elif before['status'] in _UNDER_WAY:
            shown[-1] = (
                count,
                before | {'cause': f'{", ".join(goal["changed"])} changed on the way'},
            )
            shown.append((count, goal))
    return shown


def outcome(facts: dict[str, Any]) -> str:
    """Of the last goal, in a sentence or two."""
    if not facts['goals']:
        return 'The run had no goal.'
    (count, goal), history = _goals(facts)[-1], facts['status_history']
    is_recorded = 'samples' in facts
    if goal['time_to_arrive'] is None:
        says_why = facts['reason'] != UNDER_WAY.reason and (history or 'tolerance' in goal)
        says_why = says_why and (facts['status'] != ACTIVE or 'tolerance' in goal)
        words = 'It did not arrive' + (f': {facts["reason"]}.' if says_why else '.')
    else:
        done = _DONE.get(goal['action'], 'arrived')
        words = f'It {done} after {number(goal["time_to_arrive"], "s")}'
        words += ' since its settings changed' * bool(goal['changed'] and 'goal' in goal)
        pose = 'last recorded' if is_recorded else 'true'
        words += f', {_off(goal)} from the goal by its {pose} pose.' if _off(goal) else '.'
        if _off(goal) and not is_recorded and _is_outside(goal):
            words += f' {DRIFTED}'
    if is_recorded and 'tolerance' in goal and (facts['parameters'] or {}).get('state_noise'):
        words += ' That is by the measured states, with their noise; the bag has no true ones.'
    if count > 1:
        words = f'The run had {count} goals. At the last, i{words[1:]}'
    if facts.get('least_clearance') == 0:
        words += ' It touched an obstacle.'
    if 'tolerance' in goal:
        name = goal['error_name'] or 'the error'
        error, tolerance = number(goal.get('final_error')), number(goal['tolerance'])
        words += f' At the end {name} is {error}, for a tolerance of {tolerance}.'
        if goal['lapses']:
            words += f' It left the tolerance {_lapses(goal)}.'
    if facts['shortened_steps']:
        words += f' {shortened(facts["shortened_steps"])}.'
    if slides := facts['slides']:
        seconds = number(sum(slide['end'] - slide['start'] for slide in slides), 's')
        surfaces = ' and '.join(dict.fromkeys(slide['surface'] for slide in slides))
        words += f' It slid {surfaces} for {seconds}, from {number(slides[0]["start"], "s")} on.'
    if count := len(facts['switches']):
        words += f' The law switched {"once" if count == 1 else f"{count} times"}.'
    return words


def _off(goal: dict[str, Any]) -> str:
    """By a robot's last pose."""
    if math.isnan(angle := goal.get('final_yaw_error', math.nan)):
        return ''
    return f'{1000 * goal["final_error"]:.1f} mm and {math.degrees(angle):.2f} degrees'


def _is_outside(goal: dict[str, Any]) -> bool:
    position, yaw = goal['final_error'], goal['final_yaw_error']
    return bool(position > goal['position_tolerance'] or yaw > goal['yaw_tolerance'])


def _times(count: int) -> str:
    return 'once' if count == 1 else f'{count} times'


def _lapses(goal: dict[str, Any]) -> str:
    return lapses(len(goal['lapses']), max(lapse['largest_error'] for lapse in goal['lapses']))


def lapses(count: int, largest_error: float | None) -> str:
    return f'{_times(count)}, with an error of up to {number(largest_error)}'


def shortened(steps: int) -> str:
    count = 'One step was' if steps == 1 else f'{steps} steps were'
    return f"{count} shortened, to less than the law's control"


def _lapse(lapse: dict[str, Any]) -> Row:
    end = 'the end' if lapse['end'] is None else f'{lapse["end"]:.2f} s'
    return f'{lapse["start"]:.2f} to {end}', f'an error of up to {number(lapse["largest_error"])}'


def _rest(items: list[Any], most: int | None) -> list[Row]:
    count = len(items) - len(items[:most])
    return [('...', f'{count} more; --report and --json have them all')] if count else []


def _switch(switch: dict[str, Any]) -> Row:
    return number(switch['time'], 's'), f'from {switch["before"]} to {switch["after"]}'


def _slide(slide: dict[str, Any]) -> Row:
    states = f'from {number(slide["entry"])} to {number(slide["exit"])}'
    return f'{slide["start"]:.2f} to {slide["end"]:.2f} s', f'{slide["surface"]}, {states}'


def sections(facts: dict[str, Any], most: int | None = None) -> list[Section]:
    """With ``most``, each list is cut to that length, and says so."""
    found = [('Run', list(_overview(facts)))]
    goals = _goals(facts)
    for index, goal in goals[:most]:
        title = f'Goal {index} of {goals[-1][0]}' if goals[-1][0] > 1 else 'Goal'
        changed = f', after a change of {", ".join(goal["changed"])}' * bool(goal['changed'])
        found.append((title + changed, list(_goal(goal))))
    found.append(('Further goals', _rest(goals, most)))
    if 'samples' in facts:
        found.append(('Timing', list(_timing(facts))))
    if 'identification' in facts:
        found.append(('Base', list(_base(facts['identification']))))
    if 'scanner' in facts:
        found.append(('Scanner', list(_scanner(facts['scanner']))))
    if 'link' in facts:
        found.append(('Link', [_delay(facts['link'])]))
    changes = [
        (f'{round(e["time"], 2) + 0.0:.2f} s', f'{e["status"]} ({e["cause"]}): {e["reason"]}')
        for e in facts['status_history']
    ]
    lists = {
        'Lapses': [_lapse(each) for goal in facts['goals'] for each in goal.get('lapses', ())],
        'Sliding': list(map(_slide, facts['slides'])),
        'Switches': list(map(_switch, facts['switches'])),
        'Status': changes,
    }
    found += [(title, rows[:most] + _rest(rows, most)) for title, rows in lists.items()]
    found.append(('Notes', [('note', note) for note in facts.get('notes', ())]))
    return [section for section in found if section[1]]


def _overview(facts: dict[str, Any]) -> Iterator[Row]:
    yield 'plant', facts['plant']
    if 'samples' in facts:
        frame = f', frame {facts["frame"]}' if facts.get('frame') else ''
        yield 'state', f'{facts["state_topic"]}, {facts["samples"]} messages{frame}'
        control = facts['control_topic']
        yield 'control', f'{control}, {facts["commands"]} messages' if control else 'none'
        counted = facts['messages_expected']
        yield 'messages', f'{facts["messages_read"]} read; the bag counts {counted or "none"}'
    if facts['status']:
        yield 'status', facts['status']
        label = 'first arrival' if facts['goals'][1:] else 'arrival'
        yield label, number(facts['arrival_time'], 's', 'never')
    yield 'final state', number(facts['final_state']) + ', as recorded' * ('samples' in facts)
    if 'path_length' in facts:
        noise = ', with the noise of the poses' if 'samples' in facts else ''
        yield 'path length', number(facts['path_length'], 'm') + noise
        linear, angular = facts['max_linear_velocity'], facts['max_angular_velocity']
        if linear is not None:
            yield 'largest commands', f'{number(linear, "m/s")}, {number(angular, "rad/s")}'
    if facts.get('least_clearance') is not None:
        when = f', at {facts["least_clearance_time"]:.2f} s, by {facts["clearance_basis"]}'
        yield 'clearance', clearance(facts['least_clearance'], facts['near_dock_left_out']) + when
    if facts.get('ended_on_zero') is not None:
        yield 'last command', 'zero' if facts['ended_on_zero'] else 'NOT zero'
    if replay := facts.get('replay'):
        yield 'replay of the law', _replay(replay, facts['recorded_by'])


def _replay(replay: dict[str, Any], release: str) -> str:
    words = f'{replay["matching"]} of {replay["compared"]} controls match'
    if replay['matching'] < replay['compared']:
        words += f'; they differ by up to {number(replay["largest_deviation"])}'
        if lacking := replay['lacking_states']:
            words += (
                f'\nThe bag lacks {lacking} of the states: the recorder was late, or lost them.'
            )
        if release != __version__:
            words += f'\nThe bag is from release {release}, and only that one repeats it exactly.'
    return words + '\nOnly the start was replayed; see --replay-limit.' * (not replay['whole_run'])


def _goal(goal: dict[str, Any]) -> Iterator[Row]:
    if 'goal' in goal:
        place = (
            'never placed' if math.isnan(goal.get('final_yaw_error', 0)) else number(goal['goal'])
        )
        yield 'goal', place + (f', to {goal["action"]}' if goal['action'] else '')
    if goal['start']:
        yield 'from', number(goal['start'], 's')
    why = f' ({goal["cause"]})' * (goal['cause'] not in (None, Cause.UNDER_WAY))
    yield 'time to arrive', number(goal['time_to_arrive'], 's', f'did not arrive{why}')
    is_robot = 'tolerance' not in goal
    if goal['minimum_time'] is not None:
        ratio = f' (ratio {goal["time_ratio"]:.3f})' if goal['time_ratio'] else ''
        least = number(goal['minimum_time'], 's')
        yield (
            (BOUND, f'{least}, {BY_SPEEDS}')
            if is_robot
            else ('minimum time', f'{least}{ratio}, to the exact goal')
        )
    if math.isnan(goal.get('final_yaw_error', 0.0)):
        yield 'final error', 'unknown, as the goal was never placed'
    elif 'final_yaw_error' in goal:
        angle = math.degrees(goal['final_yaw_error'])
        yield 'final error', f'{number(goal["final_error"], "m")}, {angle:.2f} degrees'
        yield 'reversals', str(goal['reversals'])
    else:
        yield 'final error', number(goal.get('final_error'))
    if is_robot:  # its Q is in the pictures; what the JSON calls so is the bound
        return
    yield 'tolerance', _tolerance(goal)
    if goal['lapses']:
        yield 'first within it', number(goal['first_within_tolerance'], 's')
        yield 'left it', _lapses(goal)
    if goal['time_to_arrive'] is None and (since := goal['within_tolerance_since']) is not None:
        why = f'it has to stay for {number(goal["stay_needed"], "s")} to arrive'
        why = 'it is on its way out again' if goal['is_leaving'] else why
        yield 'within it since', f'{number(since, "s")}; {why}'
    rises = f'rose {_times(goal["q_rises"])}, by at most {number(goal["q_largest_rise"])}'
    course = rises if goal['q_rises'] else 'never rose'
    thinned = f' (one state in {goal["q_stride"]})' if goal['q_stride'] > 1 else ''
    yield 'Q', f'{number(goal["q_start"])} to {number(goal["q_end"])}; {course}{thinned}'
    if goal.get('share_at_gamma') is not None:
        span = f'{number(goal["control_norm_min"])} to {number(goal["control_norm_max"])}'
        share = f'; equal to gamma ({goal["gamma"]:g}) in {goal["share_at_gamma"]:.1%} of samples'
        yield '|u| while not zero', span + share * bool(goal['share_at_gamma'])


def _tolerance(goal: dict[str, Any]) -> str:
    tolerance, name = goal['tolerance'], goal['error_name'] or "the plant's error()"
    square = f'; if Q is a square, that is {math.sqrt(tolerance):.2g} before squaring'
    return f'{number(tolerance)}, of {name}' + square * (name == 'Q')


def _timing(facts: dict[str, Any]) -> Iterator[Row]:
    yield 'duration', f'{number(facts["duration"], "s")}, by {facts["time_base"]}'
    yield 'loop rate', number(facts['loop_rate'], 'Hz')
    yield 'gaps', f'{facts["gaps"]}; longest interval {number(facts["longest_interval"], "s")}'
    if latency := facts.get('latency'):
        yield 'latency', ', '.join(f'{key} {value * 1e3:.2f} ms' for key, value in latency.items())
    if (skew := facts['clock_skew']) is not None:
        text = f'stamps are {abs(skew):.3f} s {"ahead of" if skew > 0 else "behind"} receipt'
        yield 'clock skew', text + (' (simulated time? see use_sim_time)' if abs(skew) > 60 else '')


def _delay(found: dict[str, Any]) -> Row:
    if (delay := found['command_delay']) is None:
        return 'command delay', f'{_UNKNOWN}: {found["why"]}'
    return 'command delay', f'{delay:g} s, within {found["command_delay_uncertainty"]:g}'


def _base(base: dict[str, Any]) -> Iterator[Row]:
    yield _delay(base)
    for name, axis, unit in (('speed', 'linear', 'm/s'), ('turn', 'angular', 'rad/s')):
        fit, why = base[f'{name}_fit'], base[f'{name}_why']
        quality = f' (the fit explains {fit:.1%} of the motion)' if fit is not None else ''
        gain = number(base[f'{name}_gain'], none=_UNKNOWN)
        yield f'{name} gain', f'{gain}: {why}' if why else gain + quality
        if cap := base[f'max_{axis}_velocity']:
            yield f'{name} cap', f'{number(cap, unit)}; larger commands drive it no faster'
    mistakes = {
        'reversed_drive': 'it drives backward for a positive v, or its sensor faces backward',
        'reversed_turn': 'it turns clockwise for a positive omega',
        'mirrored_yaw': 'the yaw of the pose is mirrored',
    }
    yield from (('REVERSED SIGN', words) for key, words in mistakes.items() if base[key])
    lines = {
        'command_delay': base['command_delay'],
        'max_linear_velocity': base['max_linear_velocity'],
        'max_angular_velocity': base['max_angular_velocity'],
        'max_linear_acceleration': base['linear_acceleration'],
        'max_angular_acceleration': base['angular_acceleration'],
        'max_wheel_velocity': base['max_wheel_velocity'],
        'wheel_separation': base['wheel_separation'],
        'pose_offset': base['pose_offset'] if any(base['pose_offset'] or ()) else None,
        'base_speed_gain': base['speed_gain'],
        'base_turn_gain': base['turn_gain'],
    }
    if paste := [f'{name}: {value}' for name, value in lines.items() if value is not None]:
        yield 'parameters to paste', '\n'.join(paste)


def _scanner(found: dict[str, Any]) -> Iterator[Row]:
    yield 'topic', found['topic']
    if (offset := found['scan_time_offset']) is None:
        yield 'timing', f'{_UNKNOWN}: it takes changes of speed with things in view, on one clock'
    else:
        order = 'the last beam first' if found['scan_reversed'] else 'in the order of the message'
        yield 'sweep', f'{found["scan_sweep_time"]:.3f} s, {order}'
        side = 'after' if offset > 0 else 'before'
        jitter = f'stamps jitter by {found["scan_stamp_jitter"]:.3f} s'
        yield 'start of the sweep', f'{abs(offset):.3f} s {side} the stamp; {jitter}'
    yield 'blind range', number(found['scan_blind_range'], 'm', f'{_UNKNOWN}: nothing came so near')
    if found['warning']:
        yield 'MOUNTING', found['warning']
    if paste := [f'{name}: {str(value).lower()}' for name, value in found['to_set'].items()]:
        yield 'parameters to paste', '\n'.join(paste)


def docking_sections(facts: dict[str, Any], most: int | None = None) -> list[Section]:
    found = facts.get('dockings', [])
    shown = [(dockings.title(found, n), list(dockings.rows(d))) for n, d in enumerate(found[:most])]
    return shown + [('Further dockings', _rest(found, most))] * (len(shown) < len(found))


def as_text(title: str, facts: dict[str, Any]) -> str:
    lines = [title, outcome(facts)]
    for heading, rows in docking_sections(facts, _MOST) + sections(facts, _MOST):
        lines += ['', heading]
        for label, value in rows:
            first, *rest = value.split('\n')
            lines += [f'  {label:<21}{first}', *(f'{"":<23}{line}' for line in rest)]
    # Names from a bag must not be able to steer the terminal.
    return '\n'.join(''.join(c if c.isprintable() else '?' for c in line) for line in lines)
