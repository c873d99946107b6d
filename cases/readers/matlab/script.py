"""Follows the statements of a case file in order, and refuses any whose effect it cannot tell."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from cases.problems import InputError, Origin, bad_input
from cases.readers.matlab import values
from cases.readers.matlab.columns import INDEX_FUNCTIONS
from cases.readers.matlab.expressions import Evaluator
from cases.readers.matlab.tokens import CLOSING, Token, split_statements
from cases.readers.matlab.values import EMPTY, Matrix, NotUnderstoodError, Unknown, Value, as_matrix

_BLOCKS = {"if", "for", "parfor", "while", "switch", "try"}
_ENDS = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_DISPLAY_ONLY = {"disp", "fprintf", "warning", "format", "clc", "close", "tic", "toc"}
# These can change any variable, whatever their result is assigned to.
_RUN_CODE = {"eval", "evalc", "evalin", "assignin", "feval", "run"}


@dataclass
class _Block:
    line: int
    active: bool  # its statements are followed
    settled: bool  # none of its later branches can be taken


@dataclass
class Script:
    """The variables that a file's statements have set, and the lines that set them."""

    outputs: list[str] = field(default_factory=list)  # of its function
    variables: dict[str, Value] = field(default_factory=dict)
    # By dotted name, the lines that assign to a variable or a part of it.
    assigned: dict[str, list[int]] = field(default_factory=dict)
    not_evaluated: list[int] = field(default_factory=list)


def read_script(text: str, file: str) -> Script:
    script, blocks = Script(), list[_Block]()
    for count, statement in enumerate(split_statements(text, file)):
        word, line = statement[0].text, statement[0].line
        active = all(block.active for block in blocks)
        if word == "function" and not count:
            script.outputs = _names(statement[1 : _equals_at(statement) or 1])
        elif word == "function":  # a local function, which acts only where it is called
            break
        elif word == "return" and active:
            return script
        else:
            try:
                _follow(script, blocks, statement, active)
            except NotUnderstoodError as error:
                raise refusal(error.cause, Origin(file, error.line or line)) from None
            except RecursionError:
                raise refusal("the expression nests too deeply", Origin(file, line)) from None
    if blocks:
        raise bad_input("this block has no `end`", Origin(file, blocks[0].line))
    return script


def refusal(cause: str, origin: Origin) -> InputError:
    advice = "gridrisk runs no MATLAB code, so correct the line or write the case out with savecase"
    return bad_input(f"{cause}: {advice}", origin)


def _follow(script: Script, blocks: list[_Block], statement: list[Token], active: bool) -> None:
    word, rest = statement[0].text, statement[1:]
    if word in _BLOCKS:
        if active and word != "if":
            raise NotUnderstoodError(f"a `{word}` block is not followed")
        taken = active and _is_true(script, rest)
        blocks.append(_Block(statement[0].line, taken, taken or not active))
    elif word in ("elseif", "else") and blocks:
        block = blocks[-1]
        block.active = not block.settled and (word == "else" or _is_true(script, rest))
        block.settled |= block.active
        if word == "else" and rest:
            _follow(script, blocks, rest, block.active)
    elif word in _ENDS and not rest:
        del blocks[-1:]  # with no block open, it ends the function
    elif active:
        _statement(script, statement)


def _is_true(script: Script, condition: Sequence[Token]) -> bool:
    array = as_matrix(Evaluator(condition, script.variables).whole_value()).array
    return bool(array.size and array.all())


def _statement(script: Script, statement: list[Token]) -> None:
    if runs := _RUN_CODE.intersection(_names(statement)).difference(script.variables):
        raise NotUnderstoodError(f"'{min(runs)}' could change any table")
    word, words = statement[0].text, [token.text for token in statement]
    if at := _equals_at(statement):
        assign = _assign_several if word == "[" else _assign
        assign(script, statement[:at], statement[at + 1 :])
    elif words in (["define_constants"], ["define_constants", "(", ")"]):
        for constants in INDEX_FUNCTIONS.values():
            script.variables |= {name: values.scalar(float(n)) for name, n in constants.items()}
    elif word == "clear" and words[1:] == _names(statement[1:]):
        for name in list(script.variables) if words[1:] in ([], ["all"]) else words[1:]:
            script.variables.pop(name, None)
    elif word not in _DISPLAY_ONLY:
        Evaluator(statement, script.variables).whole_value()  # a bare value is only displayed


def _equals_at(statement: Sequence[Token]) -> int:
    """The position of the '=' outside all brackets, or 0 if there is none."""
    depth = 0
    for position, token in enumerate(statement):
        depth += (token.text in CLOSING) - (token.text in CLOSING.values())
        if token.text == "=" and not depth:
            return position
    return 0


def _names(tokens: Sequence[Token]) -> list[str]:
    return [token.text for token in tokens if token.kind == "name"]


def _assign_several(script: Script, left: list[Token], right: list[Token]) -> None:
    """Assigns the outputs of an idx_ function by position, whatever names the file gives them."""
    targets = [token for token in left[1:-1] if token.text != ","]
    constants = INDEX_FUNCTIONS.get("".join(token.text for token in right).removesuffix("()"), {})
    if len(targets) > len(constants) or any(t.kind != "name" and t.text != "~" for t in targets):
        known_functions = ", ".join(INDEX_FUNCTIONS)
        raise NotUnderstoodError(f"several values are assigned only from {known_functions}")
    for target, number in zip(targets, constants.values(), strict=False):
        script.variables[target.text] = values.scalar(float(number))


def _assign(script: Script, left: list[Token], right: list[Token]) -> None:
    """A value that cannot be worked out is refused later, if the network depends on it."""
    line, length = left[0].line, 1
    while left[length + 1 :] and left[length].text == "." and left[length + 1].kind == "name":
        length += 2
    if left[0].kind != "name" or (left[length:] and left[length].text not in ("(", "{")):
        raise NotUnderstoodError("this is not an assignment to a variable, or to a part of one")
    path = _names(left[:length])
    try:
        value = _new_value(script, path, left[length:], right, line)
    except NotUnderstoodError as error:
        value = Unknown(error.cause, error.line or line)
        script.not_evaluated.append(line)
    script.variables[path[0]] = _with_field(script.variables.get(path[0], EMPTY), path[1:], value)
    script.assigned.setdefault(".".join(path), []).append(line)


def _new_value(
    script: Script, path: list[str], part: list[Token], right: list[Token], line: int
) -> Value:
    if not part:
        return Evaluator(right, script.variables).whole_value()
    old: Value = script.variables
    is_new = False
    for name in path:
        is_new = is_new or (isinstance(old, dict) and name not in old)
        old = values.known(old.get(name, EMPTY) if isinstance(old, dict) else old)
    subscripts = Evaluator(part, script.variables).whole_subscripts(as_matrix(old))
    if [token.text for token in right[:3]] == ["[", "]"]:
        return values.without_part(as_matrix(old), subscripts)
    new = as_matrix(Evaluator(right, script.variables).whole_value())
    if is_new:  # a new variable takes the type of what is put in it
        old = Matrix(EMPTY.array.astype(new.array.dtype))
    return values.with_part(as_matrix(old), subscripts, new.array, line)


def _with_field(old: Value, path: Sequence[str], new: Value) -> Value:
    """Structs are copied, since in MATLAB two variables never share one."""
    if not path:
        return new
    if isinstance(old, Unknown):
        return old
    if not isinstance(old, dict) and old is not EMPTY:
        raise NotUnderstoodError(f"only a struct can be given the field '{path[0]}'")
    fields = old if isinstance(old, dict) else {}
    return fields | {path[0]: _with_field(fields.get(path[0], EMPTY), path[1:], new)}
