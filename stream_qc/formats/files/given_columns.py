"""Reads --columns: roles in the file's order, names or numbers in u,v,time,op order, or pairs."""

from difflib import get_close_matches

from stream_qc.errors import InputError
from stream_qc.formats.files import names
from stream_qc.formats.files.layout import Columns, Role
from stream_qc.text import quoted

_ORDER: tuple[Role, ...] = ("u", "v", "time", "op")
_ALIASES = (names.U_NAMES, names.V_NAMES, names.TIME_NAMES, names.OP_NAMES)
_ROLES = {alias: role for role, aliases in zip(_ORDER, _ALIASES, strict=True) for alias in aliases}
_ROLES_OF_ACTIONS = _ROLES | {"actor": _ORDER[0], "item": _ORDER[1]}
_FORMS = "Write it as --columns u,v,_,time or as --columns u=buyer,v=seller,time=4"


def header_names(items: tuple[str, ...], *, actions: bool) -> list[str]:
    """Return the names that the items need a header for."""
    if _roles_in_order(items, actions=actions):
        return []
    return [name for name in references(items, actions=actions).values() if not name.isdecimal()]


def speak_of_actions(items: tuple[str, ...]) -> bool:
    roles = {names.plain(item.partition("=")[0]) for item in items if "=" in item}
    return bool(roles & {"actor", "item"})


def given_columns(items: tuple[str, ...], header: list[str], *, actions: bool) -> Columns:
    plains = {names.plain(name) for name in header} - {""}
    in_order = _roles_in_order(items, actions=actions)
    if in_order and not all(names.plain(item) in plains for item in items):
        _refuse_misspelt_roles(items, in_order)
        return in_order
    wanted = references(items, actions=actions)
    # In "source,target,when" the third name is the time, as it is in "buyer,seller,when".
    ends_first = in_order == {"u": 0, "v": 1} or (actions and in_order == {"v": 0, "u": 1})
    if ends_first and len(items) == 3 and names.plain(items[2]) not in names.WEIGHT_NAMES:
        wanted["time"] = items[2]
    columns = {role: _find(name, header) for role, name in wanted.items()}
    if len(set(columns.values())) < len(columns):
        raise InputError(f"--columns gives one column two roles. {_FORMS}.")
    return columns


def references(items: tuple[str, ...], *, actions: bool) -> dict[Role, str]:
    """Return the name or number that the items give for each role."""
    if all("=" in item for item in items):
        pairs = [item.partition("=") for item in items]
        roles = [_ROLES_OF_ACTIONS.get(names.plain(role)) for role, _, _ in pairs]
        found = {role: pair[2].strip() for role, pair in zip(roles, pairs, strict=True) if role}
        complete = len(found) == len(items)
    elif in_order := _roles_in_order(items, actions=actions):
        return {role: items[column] for role, column in in_order.items()}
    else:
        found = dict(zip(_ORDER, items, strict=False))
        complete = len(found) == len(items)
    if not complete or "u" not in found or "v" not in found:
        raise InputError(
            f"--columns needs u and v (or actor and item), and may add time and op, once each. "
            f"{_FORMS}."
        )
    return found


def _roles_in_order(items: tuple[str, ...], *, actions: bool) -> Columns:
    """Return each role's place among the items, if u and v are there and no role comes twice."""
    roles = [(_ROLES_OF_ACTIONS if actions else _ROLES).get(names.plain(item)) for item in items]
    columns = {role: column for column, role in enumerate(roles) if role}
    once_each = len(columns) == sum(role is not None for role in roles)
    return columns if once_each and "u" in columns and "v" in columns else {}


def _refuse_misspelt_roles(items: tuple[str, ...], columns: Columns) -> None:
    unused = [alias for alias, role in _ROLES.items() if role not in columns]
    for item in (item for at, item in enumerate(items) if at not in columns.values()):
        if near := get_close_matches(names.plain(item), unused, 1, 0.75):
            raise InputError(
                f"--columns: {quoted(item)} is no role; did you mean {near[0]}? "
                "Write _ for a column to leave out."
            )


def _find(name: str, header: list[str]) -> int:
    if name in header:
        return header.index(name)
    if name.isdecimal() and len(name) < 7 and int(name) > 0:
        return int(name) - 1
    plains = [names.plain(each) for each in header]
    if names.plain(name) and names.plain(name) in plains:
        return plains.index(names.plain(name))
    has = (
        f"the header has {', '.join(map(quoted, header[:12]))}" if header else "there is no header"
    )
    raise InputError(f"--columns names {quoted(name)}, but {has}. {_FORMS}.")
