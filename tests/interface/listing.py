"""The public interface as plain data. Run as a script, it prints that of the installed release as JSON."""

import dataclasses
import enum
import inspect
import json
import re
import typing

import typer

import fastdecode as fd
from fastdecode.cli.app import app
from fastdecode.decoders.registry import NAMES

_CHAIN = fd.ConvolutionalCode.from_polynomials([[0, 1, 3], [2, 0, -1]])
_CODE = _CHAIN.terminated(60)
_ARGUMENTS = {"BSC": [0.1], "BEC": [0.1], "AWGN": [3, 0.5], "QAM": [4, 3, 0.5], "Code": [_CODE.H]}
_ARGUMENTS |= {"ConvolutionalCode": [_CHAIN.components], "Stream": [_CHAIN, "gallager-a"]}
_ARGUMENTS |= {"StreamEncoder": [_CHAIN], "StreamExtractor": [_CHAIN]}


def listing():
    """Each thing that a program can rely on, such as `Code.save(path)`, and what is promised of it."""
    lines = {}
    for name in fd.__all__:
        value = getattr(fd, name)
        lines |= _class(name, value) if inspect.isclass(value) else _callable(name, value)
    for name in NAMES:
        decoder = fd.make_decoder(name, _CODE)
        lines[f"decoder {name}"] = type(decoder).__name__
        lines |= {f"decoder {name}: stats[{key}]": "count" for key in decoder._stats}
        lines |= {f"decoder {name}: Stream({option})": "keyword" for option in _stream_options(name)}
    program = typer.main.get_command(app)
    lines |= _command("fastdecode", program)
    for name, command in program.commands.items():
        lines |= _command(f"fastdecode {name}", command)
    return lines


def _callable(name, function):
    lines = {name: "callable"}
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(parameters):
        positional = p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        kind = f"position {place}" if positional else p.kind.description
        default = "required" if p.default is p.empty else f"default {p.default!r}"
        variadic = p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        lines[f"{name}({p.name})"] = kind if variadic else f"{kind}, {default}"
    return {key: promise for key, promise in lines.items() if "(_" not in key}


def _class(name, kind):
    lines, members = _callable(name, kind), dir(kind)
    if dataclasses.is_dataclass(kind):
        members += [field.name for field in dataclasses.fields(kind)]
    if name in _ARGUMENTS or (name.endswith("Decoder") and name != "Decoder"):
        members += vars(kind(*_ARGUMENTS.get(name, [_CODE])))
    for member in sorted(set(members)):
        value = getattr(kind, member, None)
        if not member.startswith("_") or member == "__call__":
            full = f"{name}.{member}"
            lines |= (
                _callable(full, value)
                if inspect.isroutine(value) and callable(value)
                else {full: "attribute"}
            )
    return lines


def _stream_options(name):
    try:
        fd.Stream(_CHAIN, name, no_such_option=1)
    except TypeError as error:
        return re.findall(r"\w+", str(error).partition("it has ")[2])
    except ValueError:  # it cannot stream
        return []


def _command(name, command):
    """Defaults and choices come from the command's function, since Typer's records vary by version."""
    lines, place, declared = {name: "command"}, 0, inspect.signature(command.callback).parameters
    for p in command.params:
        promise = "required" if p.required else f"default {declared[p.name].default}"
        if p.param_type_name == "argument":
            spellings, promise, place = [f"argument {place}"], f"{p.name}, {promise}", place + 1
        else:
            spellings = p.opts + p.secondary_opts
            promise = f"{'flag' if p.is_flag else 'values' if p.multiple else 'value'}, {promise}"
        for spelling in spellings:
            lines[f"{name} {spelling}"] = promise
            lines |= {
                f"{name} {spelling} {value}": "choice" for value in _choices(declared[p.name].annotation)
            }
    return lines


def _choices(annotation):
    if isinstance(annotation, enum.EnumType):
        return [member.value for member in annotation]
    return [value for part in typing.get_args(annotation) for value in _choices(part)]


if __name__ == "__main__":
    print(json.dumps(listing(), indent=0))
