"""Translates NVRTC's PTX into C, a function for each kernel that runs one thread.

It knows no barriers, shared memory or warp operations, and refuses what it does not know. Every
register is a uint64_t. The macros of thread.h count what a thread does when it is profiled.
"""

import re

# What an instruction costs on a GPU: the order of the counts in a profile. Moves, conversions and
# parameters are free, because they become operands of other instructions.
CLASSES = ("integer", "multiply", "double", "memory", "branch")
_OPERATORS = {"add": "+", "sub": "-", "and": "&", "or": "|", "xor": "^", "mul": "*", "div": "/"}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
# These also hold for NaN, so each is the negation of another.
_UNORDERED = {"ltu": ">=", "leu": ">", "gtu": "<=", "geu": "<"}
_SPECIAL = re.compile(r"%(n?tid|n?ctaid)\.([xy])")


def _name(symbol):
    return symbol.replace("%", "reg_").replace("$", "_")


def _c_type(kind):
    if kind == "pred":
        return "_Bool"
    return f"{'int' if kind[0] == 's' else 'uint'}{kind[1:]}_t"


def _bits(operand):
    if special := _SPECIAL.fullmatch(operand):
        return f"thread->{special[1]}_{special[2]}"
    if operand.startswith(("0d", "0f")):
        return f"0x{operand[2:]}ull"
    if re.match(r"-?\d", operand):
        return f"(uint64_t){operand.rstrip('U')}ull"
    return _name(operand) if operand[0] == "%" else f"(uint64_t)&{_name(operand)}"


def _value(operand, kind):
    cast = {"f64": "as_double", "f32": "as_float"}.get(kind, f"({_c_type(kind)})")
    return f"{cast}({_bits(operand)})"


def _address(operand):
    base, _, offset = operand.strip("[]").partition("+")
    return f"{_bits(base)} + ({offset or 0}ll)"


def _registers(text):
    return [_name(register) for register in re.findall(r"%[a-z]+\d+", text)]


def _ready(*operands):
    """When the last of these operands has arrived from memory."""
    latest = "gate"
    for register in _registers(" ".join(operands)):
        latest = f"LATER({latest}, ready_{register})"
    return latest


def _arithmetic(words, kind, operands):
    """A C expression for an instruction's result, and the result's type."""
    name, width = words[0], 1 if kind == "pred" else int(kind[1:])
    a, b, c, *_ = (*(_value(each, kind) for each in operands), None, None)
    if name in ("mov", "cvta"):
        return a, kind
    if name == "cvt" and "f32" in words and words[1] in ("rn", "rzi"):
        return a, words[-2]
    if name == "cvt" and not {"f32", "f64"} & set(words):
        return a, words[1]
    if name == "selp":
        return f"{_bits(operands[2])} ? {a} : {b}", kind
    if name == "setp" and c is None and words[1] in _UNORDERED:
        return f"!({a} {_UNORDERED[words[1]]} {b})", "pred"
    if name == "setp" and c is None:
        return f"{a} {_COMPARISONS[words[1]]} {b}", "pred"
    if name in ("min", "max"):
        return f"{a} {'<' if name == 'min' else '>'} {b} ? {a} : {b}", kind
    if kind in ("f32", "f64"):
        return f"{a} {_OPERATORS[name]} {b}", kind
    if name in ("mul", "mad"):
        result = f"{kind[0]}{2 * width}" if "wide" in words else kind
        product = f"(uint64_t){a} * (uint64_t){b}"
        if "hi" in words:
            product = f"(uint64_t)((__int128){a} * {b} >> {width})"
        return product + (f" + {_value(operands[2], result)}" if c else ""), result
    if name in ("div", "rem"):
        return f"{b} ? {a} {'/' if name == 'div' else '%'} {b} : -1", kind
    if name in ("shl", "shr"):
        by = _value(operands[1], "u32")
        if kind[0] == "s":
            return f"{a} >> ({by} < {width} ? {by} : {width - 1})", kind
        return f"{by} < {width} ? (uint64_t){a} {'<<' if name == 'shl' else '>>'} {by} : 0", kind
    if name == "shf" and "wrap" in words:
        joined = f"((uint64_t){b} << 32 | {a})"
        return f"{joined} << ({c} & 31) >> 32" if "l" in words else f"{joined} >> ({c} & 31)", kind
    if name == "bfe" and kind[0] == "u":
        return f"{a} >> {b} & ((1ull << {c}) - 1)", kind
    if name == "bfi":
        field = f"(((1ull << {_bits(operands[3])}) - 1) << {c})"
        return f"({b} & ~{field}) | ((uint64_t){a} << {c} & {field})", kind
    if name == "clz":
        return f"{a} ? __builtin_clzll({a}) - {64 - width} : {width}", "u32"
    if name in ("not", "neg"):
        return {"neg": "-", "not": "!" if kind == "pred" else "~"}[name] + f"(uint64_t){a}", kind
    return f"(uint64_t){a} {_OPERATORS[name]} (uint64_t){b}", kind


def _memory(words, kind, operands):
    # With no other space in use, a generic address is a global one.
    assert not {"shared", "local", "const"} & set(words), words
    if words[0] == "st":
        operands = operands[::-1]
    parts = [part.strip() for part in operands[0].strip("{}").split(",")]
    item, place = _c_type(kind), _address(operands[1])
    code = f"{item}* at = aligned({place}, {len(parts)} * sizeof({item}));"
    if words[0] == "st":
        stores = "".join(f"at[{i}] = {_bits(part)};" for i, part in enumerate(parts))
        return f"{code} {stores} STORED(at, {_ready(*operands)});"
    code += f"LOADED(at, {_ready(*operands[1:])}, {int(words[0] == 'atom')});"
    if words[0] == "atom":
        operand = _value(operands[2], kind)
        if words[2] == "max":
            result = f"old > {operand} ? old : {operand}"
        else:
            result = f"old {_OPERATORS[words[2]]} {operand}"
        code += f"{item} old = *at; *at = {result}; at = &old;"
    for i, part in enumerate(parts):
        if part != "_":
            code += f"{_name(part)} = at[{i}]; READY({_name(part)}, arrival);"
    return code


def _instruction(words, operands, parameters):
    """Its C code, and its class."""
    name, kind = words[0], words[-1]
    if name == "ret":
        return "return;", "branch"
    if name == "bra":
        return f"goto {_name(operands[0])};", "branch"
    target = _name(operands[0])
    if "param" in words:
        index = parameters.index(operands[1].strip("[]"))
        return f"{target} = ({_c_type(kind)})parameters[{index}];", None
    if name in ("ld", "st", "atom"):
        return _memory(words, kind, operands), "memory"
    value, result = _arithmetic(words, kind, operands[1:])
    cast = {"f64": "as_bits", "f32": "as_word"}.get(result, f"({_c_type(result)})")
    value = f"{cast}({value})"
    cost = "double" if kind == "f64" else "multiply" if name in ("mul", "mad") else "integer"
    if name in ("mov", "cvt", "cvta") or (words == ["shr", "u64"] and operands[2] == "32"):
        cost = None
    return f"{target} = {value}; READY({target}, {_ready(*operands[1:])});", cost


def _kernel(name, heading, body):
    sizes, parameters = zip(*re.findall(r"\.param \.[usbf](\d+) (\w+)", heading), strict=True)
    used = sorted(set(_registers(body)))
    lines = [f"REGISTER({register});" for register in used]
    costs = []

    def begin_block():
        lines.append(f"ENTER({len(costs)});")
        costs.append(dict.fromkeys(CLASSES, 0))

    begin_block()
    for statement in map(str.strip, re.split(r";|(?<=:)\n", body)):
        if statement.endswith(":"):
            lines.append(_name(statement) + ";")
            begin_block()
        elif statement and not statement.startswith((".reg", ".pragma")):
            parsed = re.fullmatch(r"(?:@(!?)(\S+)\s+)?(\S+)\s*(.*)", statement, re.DOTALL)
            negated, guard, opcode, rest = parsed.groups()
            operands = [each.strip() for each in re.findall(r"\s*(\{.*?\}|[^,]+)", rest)]
            try:
                code, cost = _instruction(opcode.split("."), operands, parameters)
            except (KeyError, ValueError) as error:
                raise NotImplementedError(f"no translation of {statement!r}") from error
            if cost:
                costs[-1][cost] += 1
            if guard:
                lines.append(f"AWAIT({_name(guard)}); if ({negated}{_name(guard)})")
            lines.append(f"{{ {code} }}")
            if guard:
                begin_block()
    table = ", ".join(str(count) for block in costs for count in block.values())
    return (
        f"static void run_{name}(const uint64_t* parameters, struct Thread* thread) {{ BEGIN;\n"
        + "\n".join(lines)
        + f"\n}}\nstatic const unsigned costs_{name}[] = {{{table}}};\n"
        + f"const struct Kernel {name} = {{run_{name}, {len(costs)}, costs_{name}, {len(sizes)}, "
        + f"{{{', '.join(str(int(size) // 8) for size in sizes)}}}}};\n"
    )


def translate(ptx):
    ptx = re.sub(r"//.*", "", ptx)
    parts = ['#include "thread.h"']
    tables = re.findall(r"\.global \.align (\d+) \.b8 (\S+)\[(\d+)\] = (\{.*\});", ptx)
    for alignment, name, size, values in tables:
        parts.append(f"static _Alignas({alignment}) uint8_t {_name(name)}[{size}] = {values};")
    kernels = re.findall(r"\.entry (\w+)\((.*?)\)\s*\{(.*?)^\}", ptx, re.DOTALL | re.MULTILINE)
    return "\n".join(parts + [_kernel(*kernel) for kernel in kernels])
