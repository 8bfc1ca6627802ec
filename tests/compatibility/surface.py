"""Lists the public interface of the installed code, one line for each thing that a program may rely on."""

import inspect

from django.core.management import get_commands, load_command_class
from drf_spectacular.generators import SchemaGenerator

import classifiers


def public_surface():
    """`offers` may only grow. `requires`, by what requires it, may only shrink."""
    offers, requires = set(), {}
    for name, offered, required in [*_routes(), *_commands(), *_python_names(), *_methods()]:
        offers |= {name, *(f"{name}: {line}" for line in offered)}
        requires[name] = sorted(required)
    return {"offers": sorted(offers), "requires": requires}


def _routes():
    schema = SchemaGenerator().get_schema(public=True)

    def fields(node, path):
        """Gives each line, and whether it names a required field."""
        if "$ref" in node:
            node = schema["components"]["schemas"][node["$ref"].rpartition("/")[2]]
        if "type" in node:
            yield f"{path} is {node['type']}", False
        yield from ((f"{path} may be {choice!r}", False) for choice in node.get("enum", ()))
        for part in [*node.get("allOf", ()), *node.get("oneOf", ()), *node.get("anyOf", ())]:
            yield from fields(part, path)
        if "items" in node:
            yield from fields(node["items"], f"{path}[]")
        for name, field in node.get("properties", {}).items():
            yield f"{path}.{name}", name in node.get("required", ())
            yield from fields(field, f"{path}.{name}")

    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            request, response = [], []
            for parameter in operation.get("parameters", ()):
                name = f"{parameter['in']}.{parameter['name']}"
                request += [(name, parameter.get("required")), *fields(parameter["schema"], name)]
            for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
                request += [(f"takes {media_type}", False), *fields(body["schema"], "body")]
            for status, answer in operation["responses"].items():
                if status < "300" or status == "400":  # every refusal has the same keys
                    response.append((status, False))
                    for body in answer.get("content", {}).values():
                        response += fields(body["schema"], status)
            required = {line for line, needed in request if needed}
            yield f"{method.upper()} {path}", [line for line, _ in request + response], required


def _commands():
    for name, app in get_commands().items():
        if app != "studyapp":
            continue
        actions = load_command_class(app, name).create_parser("actistudy", name)._actions
        positional = [action for action in actions if not action.option_strings]
        offered, required = [], []
        for action in actions:
            for flag in action.option_strings or [f"argument {positional.index(action) + 1}"]:
                offered.append(f"{flag} is a switch" if action.nargs == 0 else f"{flag} takes a value")
                offered += [f"{flag} may be {choice!r}" for choice in action.choices or ()]
                required += [flag] if action.required else []
        yield f"actistudy {name}", offered, required


def _python_names():
    for name in classifiers.__all__:
        value, offered, required = getattr(classifiers, name), [], []
        if isinstance(value, type) and issubclass(value, Exception):
            yield f"classifiers.{name}", [f"is a {base.__name__}" for base in value.__mro__], []
            continue
        for at, parameter in enumerate(inspect.signature(value).parameters.values()):
            offered.append(parameter.name)
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                offered.append(f"{parameter.name} is argument {at + 1}")
            if parameter.default is not parameter.empty:
                offered.append(f"{parameter.name} defaults to {parameter.default!r}")
            elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
                required.append(parameter.name)
        yield f"classifiers.{name}", offered, required


def _methods():
    for name, method in classifiers.list_methods().items():
        offered = [
            f"{key} {value}" for key in ("features", "targets", "validations") for value in method[key]
        ]
        for parameter in method["parameters"]:
            offered += [f"parameter {parameter['name']}", *(f"parameters have {key}" for key in parameter)]
            offered += [f"parameter {parameter['name']} may be {c!r}" for c in parameter["choices"] or ()]
        yield f"method {name}", offered, []
