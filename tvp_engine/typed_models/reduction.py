"""Each equation as coefficients on lagged states and shocks. The coefficients are nodes of one tape."""

from tvp_engine.support.expressions import Expression, Function, Name, Negation, Number, Operation
from tvp_engine.typed_models import tape
from tvp_engine.typed_models.language import MAX_LAG, Equation, Equations, key
from tvp_engine.typed_models.parameters import Parameters
from tvp_engine.typed_models.tape import ADD, MULTIPLY, ONE, ZERO, Lagged, Tape

# A term is a state with its lag, or one of these, whose names no user can type:
CONSTANT: Lagged = ("", 0)
SHOCK = " "  # with the shock's number
Form = dict[Lagged, int]  # the coefficient of each term

_OPERATIONS = {"/": tape.DIVIDE, "^": tape.POWER, "exp": tape.EXP, "log": tape.LOG, "abs": tape.ABS}


class Reduction:
    """`forms` has every left side. Those of states hold no current state, which is replaced by its form."""

    def __init__(self, model: Equations, parameters: Parameters) -> None:
        self.model, self.parameters, self.tape = model, parameters, Tape(len(parameters.free))
        self.shocks = 0
        self._defined: dict[Lagged, Form] = {}
        self.forms: dict[str, Form] = {}
        for name in model.ordered:
            try:
                form = self._form(model.of[name].right, 0, model.of[name])
            except RecursionError:
                raise model.of[name].refusal("its definitions lie too deep within one another.") from None
            if name in model.states:
                for state in [state for state, lag in form if not lag and state in model.states]:
                    form = self._sum(form, self._times(self.forms[state], form.pop((state, 0))))
            self.forms[name] = form

    def covariance(self, first: Form, second: Form) -> int:
        """Of the shocks in two forms."""
        total = ZERO
        for term in first:
            if term[0] == SHOCK and term in second:
                total = self.tape.step(ADD, total, self.tape.step(MULTIPLY, first[term], second[term]))
        return total

    def _sum(self, first: Form, second: Form) -> Form:
        both = first | {
            term: self.tape.step(ADD, first.get(term, ZERO), node) for term, node in second.items()
        }
        return {term: node for term, node in both.items() if node != ZERO}

    def _times(self, form: Form, factor: int) -> Form:
        return self._sum({}, {term: self.tape.step(MULTIPLY, node, factor) for term, node in form.items()})

    def _form(self, tree: Expression, lag: int, within: Equation) -> Form:
        def known(form: Form, use: str) -> int:
            for name, _ in filter(CONSTANT.__ne__, form):
                what = "a shock" if name == SHOCK else f'the state "{self.model.spelt[name][:20]}"'
                raise within.refusal(f"{what} is {use}. An equation must be linear in its states and shocks.")
            return form.get(CONSTANT, ZERO)

        match tree:
            case Number(value):
                return {CONSTANT: self.tape.number(value)}
            case Name(text, further):
                return self._named(key(text), lag + further, within)
            case Negation(inner):
                return self._times(self._form(inner, lag, within), self.tape.number(-1))
            case Function(name, arguments):
                node = known(self._form(arguments[0], lag, within), f"inside {name}()")
                if name == "shock":
                    self.shocks += 1
                    return {(SHOCK, self.shocks - 1): node}
                if name == "sqrt":
                    return {CONSTANT: self.tape.step(tape.POWER, node, self.tape.number(0.5))}
                return {CONSTANT: self.tape.step(_OPERATIONS[name], node)}
            case Operation(sign, left, right):
                first, second = self._form(left, lag, within), self._form(right, lag, within)
        if sign in "+-":
            return self._sum(first, second if sign == "+" else self._times(second, self.tape.number(-1)))
        if sign == "*":
            first, second = (second, first) if set(first) <= {CONSTANT} else (first, second)
            other = next((name for name, _ in first if name), "")
            partner = f'the state "{self.model.spelt[other][:20]}"' if other.strip() else "a shock"
            return self._times(first, known(second, f"in a product with {partner}"))
        if sign == "/":
            return self._times(first, self.tape.step(tape.DIVIDE, ONE, known(second, "a divisor")))
        return {CONSTANT: self.tape.step(tape.POWER, known(first, "in a power"), known(second, "in a power"))}

    def _named(self, name: str, lag: int, within: Equation) -> Form:
        if name in self.parameters.fixed:
            return {CONSTANT: self.tape.number(self.parameters.fixed[name])}
        if name in self.parameters.free:
            return {CONSTANT: 2 + self.parameters.free.index(name)}
        if lag > MAX_LAG:
            raise within.refusal(f"through its definitions it has a lag past the limit of {MAX_LAG}.")
        if name in self.model.columns:
            return {CONSTANT: self.tape.column(name, lag)}
        if name in self.model.states:
            return {(name, lag): ONE}
        if (name, lag) not in self._defined:
            self._defined[name, lag] = self._form(self.model.of[name].right, lag, self.model.of[name])
        return dict(self._defined[name, lag])
