"""The arguments of every `emg` command."""

from __future__ import annotations

import argparse
import math
import os
import re
import shlex
from typing import Any, NoReturn

from emg_tools import __version__

_SCENARIO = "knee, elbow, wrist, wrist_angles, face, hand, grips, assist, or the path of your own YAML file"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        cause, _, spare = message.partition(": ")
        if cause == "unrecognized arguments" and os.path.exists(spare):
            message += f"; if that is the take's second file, give --with {shlex.quote(spare)}"
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")

    def _parse_optional(self, arg_string: str) -> Any:
        # `--columns -,a,b` and `--labels -1=neutral` are values, though they start like a flag.
        return None if re.match(r"-\s*,|-[\d.]+=", arg_string) else super()._parse_optional(arg_string)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="emg",
        description="Turn surface EMG into joint commands. Research software, not a certified medical device.",
    )
    parser.add_argument("--version", action="version", version=f"emg-suite {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for add in (
        _demo,
        _run,
        _check,
        _train,
        _adapt,
        _decode,
        _evaluate,
        _sweep,
        _info,
        _calibrate,
        _record,
        _convert,
        _devices,
    ):
        summary = add.__doc__ or ""
        # An abbreviation that works today could turn ambiguous when a flag is added.
        add(commands.add_parser(add.__name__[1:], help=summary, description=summary, allow_abbrev=False))
    return parser


def _demo(parser: argparse.ArgumentParser) -> None:
    """Train, then run live on a simulated joint"""
    parser.add_argument("scenario", nargs="?", default="knee", metavar="SCENARIO", help=f"{_SCENARIO} (default: knee)")
    parser.add_argument("--recording", metavar="FILE", help="train on its first 60 %% and replay the rest")
    _live_options(parser, "default: 20 s, the whole recording, or with --console until Ctrl-C")
    _recipe_options(parser)
    _read_options(parser)


def _run(parser: argparse.ArgumentParser) -> None:
    """Run a model live, with all nodes in one process. The bridge starts disarmed"""
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO)
    parser.add_argument("--model", metavar="M", default="", help="the model file; with --console it can come later")
    parser.add_argument("--device", metavar="D", help="the signal source; 'none' when something else publishes emg/raw")
    parser.add_argument("--recording", metavar="FILE", help="a recording to replay")
    parser.add_argument(
        "--joint",
        choices=("auto", "simulated", "physics", "real"),
        default="auto",
        help="auto: real only for a live device",
    )
    parser.add_argument("--use-sim-time", action="store_true", help="take ROS time from /clock")
    _live_options(parser, "default: until Ctrl-C, or the end of the recording")
    _read_options(parser)


def _check(parser: argparse.ArgumentParser) -> None:
    """Try a robot's wiring by small movements, with nobody in it"""
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO)
    parser.add_argument("--namespace", default="", metavar="NAME", help="of all nodes and topics, such as 'left'")


def _train(parser: argparse.ArgumentParser) -> None:
    """Train a model on recordings"""
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO)
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    parser.add_argument("-o", "--output", metavar="M", required=True, help="the model file to write")
    _recipe_options(parser)
    _read_options(parser)


def _adapt(parser: argparse.ArgumentParser) -> None:
    """Adapt a model from a few seconds of rest and one gesture, after the electrodes were put on again"""
    parser.add_argument("model", metavar="M")
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    parser.add_argument("-o", "--output", metavar="M2", required=True, help="the adapted model file to write")
    _read_options(parser)


def _decode(parser: argparse.ArgumentParser) -> None:
    """Write the decisions that a model makes on a recording"""
    parser.add_argument("model", metavar="M")
    parser.add_argument("recording", metavar="RECORDING")
    parser.add_argument("-o", "--output", metavar="CSV", required=True, help="the decisions file to write")
    _read_options(parser)


def _evaluate(parser: argparse.ArgumentParser) -> None:
    """Compare a model's decisions with the targets in recordings"""
    parser.add_argument("model", metavar="M")
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    parser.add_argument("--report", metavar="HTML", help="write a page with the figures and plots")
    parser.add_argument(
        "--scenario", help="whose bridge makes the command (default: the shipped one for the model's joints)"
    )
    _scoring_options(parser)


def _sweep(parser: argparse.ArgumentParser) -> None:
    """Compare features, decoders and hidden sizes by cross-validation"""
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO)
    parser.add_argument("recordings", nargs="+", metavar="RECORDING")
    parser.add_argument("--preset", nargs="?", const="paper", metavar="NAME", help="'paper' redoes the published table")
    parser.add_argument("--recipe", metavar="NAME", help="the recipe to vary (default: default)")
    parser.add_argument(
        "--features", type=names, nargs="+", action="extend", metavar="A,B", help="feature sets, such as: mav,wl ls4"
    )
    _motion_option(parser)
    parser.add_argument("--decoders", type=names, metavar="A,B,…")
    parser.add_argument("--hidden", type=_counts, metavar="N,M,…", help="sizes of the hidden layer")
    parser.add_argument(
        "--split",
        choices=("repetition", "time", "person", "folder"),
        help="what is left out: 'person' takes each file for a person, 'folder' each folder "
        "(default: repetition for gestures, time for joints)",
    )
    parser.add_argument("--folds", type=int, choices=range(2, 101), default=4, metavar="N", help="default: 4")
    _scoring_options(parser)


def _scoring_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--settle", type=_not_negative, default=0.3, metavar="S", help="not scored after each change of label (0.3)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    _read_options(parser)


def _info(parser: argparse.ArgumentParser) -> None:
    """Show what a recording or a model holds"""
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--plot", metavar="HTML", help="write a page that draws every column under its role")
    parser.add_argument("--json", action="store_true", help="print JSON")
    _read_options(parser)


def _calibrate(parser: argparse.ArgumentParser) -> None:
    """Guide a person through cued movements, and record a labelled bag"""
    parser.add_argument("scenario", metavar="SCENARIO", help=_SCENARIO)
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("-o", "--output", metavar="DIR", help="the new bag's folder")
    where.add_argument("--person", metavar="NAME", help="keep it in this person's folder, as the console does")
    _data_option(parser)
    parser.add_argument("--device", metavar="D", help="the signal source; 'none' listens to running nodes")
    parser.add_argument("--preset", choices=("default", "short", "ramp"), default="default")
    parser.add_argument(
        "--gestures", type=names, metavar="A,B,…", help="default: those that the scenario has actions for"
    )
    _reference_options(parser, "sensor (the device's own; default), target (a moving one), robot")
    parser.add_argument("--range", dest="range_deg", type=_positive, metavar="DEG", help="how far the target goes (70)")
    parser.add_argument("--repetitions", type=int, metavar="N")
    parser.add_argument("--hold", dest="hold_s", type=_positive, metavar="S", help="length of a repetition")
    parser.add_argument("--rest", dest="rest_s", type=_positive, metavar="S", help="rest before each")
    parser.add_argument("--everyday", dest="everyday_s", type=float, metavar="S", help="time of moving about; 0: none")
    parser.add_argument("--postures", type=int, metavar="N", help="postures of the arm that the rounds take, 1 to 4")
    _source_options(parser)


def _reference_options(parser: argparse.ArgumentParser, choices: str) -> None:
    parser.add_argument(
        "--reference", metavar="FROM", help=f"what gives a joint's angle: {choices}, or a JointState or Imu topic"
    )
    parser.add_argument(
        "--reference-joints",
        metavar="JOINT=NAME,…",
        help="what that topic calls each joint, such as knee=left_knee; knee=-left_knee turns it round",
    )


def _data_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--data", default="~/emg-data", metavar="DIR", help="people's folders (default: %(default)s)")


def _record(parser: argparse.ArgumentParser) -> None:
    """Record a bag, from a device or from nodes that are running"""
    parser.add_argument(
        "scenario",
        nargs="?",
        default="knee",
        metavar="SCENARIO",
        help="gives the device's options and the command topic",
    )
    parser.add_argument("-o", "--output", metavar="DIR", required=True, help="the new bag's folder")
    parser.add_argument("--device", metavar="D", help="start this device; otherwise listen to running nodes")
    parser.add_argument("--duration", type=_positive, metavar="S", help="seconds to record (default: until Ctrl-C)")
    _reference_options(parser, "sensor (the device's own; default), robot")
    _motion_option(parser)
    _source_options(parser)


def _convert(parser: argparse.ArgumentParser) -> None:
    """Convert any recording to CSV or to a bag"""
    parser.add_argument("recording", metavar="RECORDING")
    parser.add_argument("destination", nargs="?", metavar="OUTPUT", help="a new .csv file, or a new folder for a bag")
    parser.add_argument("-o", "--output", metavar="OUTPUT", help="the same, as an option")
    _read_options(parser)


def _devices(parser: argparse.ArgumentParser) -> None:
    """List the devices that are attached, and what is missing for the rest"""
    parser.add_argument("names", nargs="*", metavar="DEVICE", help="look only for these")
    parser.add_argument("--json", action="store_true", help="print JSON")


def _live_options(parser: argparse.ArgumentParser, default_duration: str) -> None:
    parser.add_argument("--duration", type=_positive, metavar="S", help=f"seconds to run ({default_duration})")
    parser.add_argument("--loop", action="store_true", help="replay the recording again and again")
    parser.add_argument("--record", default="", metavar="DIR", help="record the run into this new bag")
    _source_options(parser)
    group = parser.add_argument_group("operator console")
    group.add_argument("--console", action="store_true", help="serve the console to a browser")
    group.add_argument("--port", type=int, default=8080, metavar="N", help="default: %(default)s")
    group.add_argument(
        "--host", default="127.0.0.1", metavar="ADDRESS", help="any other than the default needs a token"
    )
    _data_option(group)


def _source_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--namespace", default="", metavar="NAME", help="of all nodes and topics, such as 'left'")
    parser.add_argument(
        "--option", action="append", default=[], metavar="KEY=VALUE", help="an option of the device; may be repeated"
    )


def _recipe_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--recipe", default="default", metavar="NAME", help="default, paper, or one from your YAML file"
    )
    parser.add_argument("--decoder", metavar="NAME", help="use this decoder in the recipe")
    _motion_option(parser)


def _motion_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--motion", type=names, action="extend", metavar="SENSOR", help="make this motion sensor an input, too"
    )


def _read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading recordings", "for what a file does not say itself")
    group.add_argument("--rate", type=_positive, metavar="HZ", help="samples a second")
    group.add_argument("--signal", choices=("raw", "envelope"), default="", help="an envelope is never band-passed")
    group.add_argument("--columns", type=names, default=(), metavar="A,B,…", help="a name for each column; - skips one")
    group.add_argument("--channels", type=names, default=(), metavar="A,B,…", help="the EMG channels to keep")
    group.add_argument("--labels", type=_renamings, default={}, metavar="OLD=NEW,…", help="such as 0=neutral,1=flexion")
    group.add_argument("--label-column", default="", metavar="NAME", help="the column or variable with the labels")
    group.add_argument(
        "--label-in-name", default="", metavar="PATTERN", help="each file is one class, such as 'R_*_C_{label}.csv'"
    )
    group.add_argument(
        "--angle",
        dest="angles",
        type=_renamings,
        action=_Merge,
        default={},
        metavar="JOINT=[-]NAME",
        help="the column, channel, stream or point with a joint's angle; - turns it round; may be repeated",
    )
    group.add_argument("--part", default="", metavar="NAME", help="the sheet, variable, group, namespace or topic")
    group.add_argument("--unit", default="", help="V, mV, uV or counts")
    group.add_argument("--time-unit", default="", metavar="UNIT", help="s, ms, us or ns")
    group.add_argument("--encoding", default="", metavar="NAME", help="such as cp1250")
    group.add_argument("--decimal", default="", metavar="MARK", help="the decimal mark, . or ,")
    group = parser.add_argument_group("the take's second file", "each --with-… flag is for the --with before it")
    for flag, key, kind, metavar, text in (
        ("--with", "path", str, "FILE", "angles, torques, motion or labels; 'ik/*.mot' pairs takes; may be repeated"),
        ("--with-offset", "offset_s", _offset, "S", "seconds to add to its times, or 'start' to start both together"),
        ("--with-rate", "rate_hz", _positive, "HZ", "its rows a second, if it has no times"),
        ("--with-columns", "columns", names, "A,B,…", "a name for each of its columns"),
        ("--with-part", "part", str, "NAME", "its sheet, variable or stream"),
    ):
        group.add_argument(
            flag, dest="with_files", const=key, type=kind, action=_With, default=(), metavar=metavar, help=text
        )


class _With(argparse.Action):
    """Gathers the fields of each `WithFile`."""

    def __call__(self, parser: object, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        *before, last = namespace.with_files or ({},)
        if self.const == "path" and "path" in last:
            before, last = [*before, last], {}
        given = {"same_start": True} if (self.const, values) == ("offset_s", "start") else {self.const: values}
        namespace.with_files = (*before, last | given)


class _Merge(argparse.Action):
    def __call__(self, parser: object, namespace: argparse.Namespace, values: Any, option: str | None = None) -> None:
        setattr(namespace, self.dest, {**getattr(namespace, self.dest), **values})


def names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


def _renamings(text: str) -> dict[str, str]:
    if not all("=" in pair for pair in names(text)):
        raise argparse.ArgumentTypeError(f"expected pairs with = between them, got '{text}'")
    return {old.strip(): new.strip() for old, _, new in (pair.partition("=") for pair in names(text))}


def _counts(text: str) -> list[int]:
    if not all(name.isdecimal() and int(name) for name in names(text)):
        raise argparse.ArgumentTypeError(f"expected whole numbers above 0, got '{text}'")
    return [int(name) for name in names(text)]


def _offset(text: str) -> float | str:
    try:
        return text if text == "start" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected seconds or 'start', got '{text}'") from None


def _not_negative(text: str) -> float:
    return 0.0 if text.strip("0.") == "" and "0" in text else _positive(text)


def _positive(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a number above 0, got '{text}'")
    return value
