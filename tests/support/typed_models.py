"""Published state space models as typed equations, with their data from the shared folder."""

import numpy as np
import pandas as pd

PHILLIPS = "pi = bpi*pi(-1) + (1 - bpi)*(pi(-2) + pi(-3) + pi(-4))/3 + by*gap(-1) + shock({})"
HLW_2017 = f"""
y = ystar + a1*gap(-1) + a2*gap(-2) + ar/2*(r(-1) - rstar + r(-2) - rstar(-1)) + shock(s_gap)
{PHILLIPS.format("s_pi")}
ystar = ystar(-1) + g + shock(s_ystar)
g = g(-1) + shock(lambda_g*s_ystar)
z = z(-1) + shock(lambda_z*s_gap/ar)
gap = y - ystar
rstar = 4*g + z
"""
_TRENDS = """
ystar = ystar(-1) + g(-1) + shock(s_ystar)
g = g(-1) + shock(lambda_g*s_ystar)
z = z(-1) + shock(lambda_z*s_gap/ar)
"""
_DEMAND = "a1*gap(-1) + a2*gap(-2) + ar/2*(r(-1) - rstar(-1) + r(-2) - rstar(-2))"
HLW_FORMS = {
    "gap defined": f"y = ystar + {_DEMAND} + shock(s_gap)\n{PHILLIPS.format('s_pi')}{_TRENDS}"
    "gap = y - ystar\nrstar = 4*g + z",
    "gap a state": f"y = ystar + gap\n{PHILLIPS.format('s_pi')}{_TRENDS}"
    f"gap = {_DEMAND} + shock(s_gap)\nrstar = 4*g + z",
}
HLW_2023 = f"""
y = ystar + phi*covid + {_DEMAND} + shock(kappa*s_gap)
{PHILLIPS.format("kappa*s_pi")}{_TRENDS}
gap = y - ystar - phi*covid
rstar = 4*c*g + z
kappa = 1 + (k20 - 1)*d20 + (k21 - 1)*d21 + (k22 - 1)*d22
"""
CLARK = """
y = trend + cycle
u = ustar + b0*cycle + b1*cycle(-1) + b2*cycle(-2) + shock(s_u)
trend = trend(-1) + g(-1) + shock(s_trend)
cycle = p1*cycle(-1) + p2*cycle(-2) + shock(s_cycle)
g = g(-1) + shock(s_g)
ustar = ustar(-1) + shock(s_ustar)
"""
FACTOR = """
inv = l1*f + shock(s1)
inc = l2*f + shock(s2)
consump = l3*f + shock(s3)
f = p1*f(-1) + p2*f(-2) + shock(1)
"""
ECONOMIES = ("US", "CA", "EA", "UK")
_PUBLISHED_NAMES = {
    "a_y1": "a1", "a_y,1": "a1", "a_y2": "a2", "a_y,2": "a2", "a_r": "ar", "b_pi": "bpi", "b_y": "by",
    "sigma_y~": "s_gap", "sigma_pi": "s_pi", "sigma_y*": "s_ystar", "Log-Likelihood": "loglik",
    "Lambda.g(implied)": "lambda_g", "Lambda.z(implied)": "lambda_z",
    "kappa_2020Q2-Q4": "k20", "kappa_2021": "k21", "kappa_2022": "k22",
}  # fmt: skip


def read(shared, name, **options):
    return pd.read_csv(shared / "reference" / "models" / f"{name}.csv", **options)


def scalars(shared, case):
    return read(shared, "scalars").query("case == @case").set_index("name")["value"].to_dict()


def hlw_2017(shared, economy):
    """The series, the published parameters, their log-likelihood, and the start."""
    series, table, start = (
        read(shared, f"hlw2017_{part}").query(f"country == {economy!r}")
        for part in ("series", "parameters", "start")
    )
    published = table.set_index("name")["HLW-replicated"].rename(_PUBLISHED_NAMES)
    published = published[~published.index.str.contains("implied")].to_dict()
    start = start.set_index("state")
    p0 = start.iloc[:, 2:].set_axis(start.index, axis=1)
    return (
        series.drop(columns=["date", "country"]),
        published,
        published.pop("loglik"),
        {"b0": start["b0"], "p0": p0},
    )


def ratios_given(published, **others):
    """A table in which only the two ratios are fixed."""
    return {
        name: value if name.startswith("lambda") else others.get(name, {})
        for name, value in published.items()
    }


def hlw_2023(shared):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    series = read(shared, "hlw2023_us_series", parse_dates=["date"]).set_index("date")
    year = series.index.year
    series["d20"] = 1.0 * ((year == 2020) & (series.index.quarter > 1))
    series["d21"], series["d22"] = 1.0 * (year == 2021), 1.0 * (year == 2022)
    published = (
        read(shared, "hlw2023_us_parameters").set_index("name")["value"].rename(_PUBLISHED_NAMES).to_dict()
    )
    trend = hpfilter(series["y"].to_numpy(), 36_000)[1]
    labels = [name + lag for name in ("ystar", "g", "z") for lag in ("", "(-1)", "(-2)")]
    b0 = pd.Series([*trend[3:0:-1], *np.diff(trend)[2::-1], 0, 0, 0], labels)
    step = np.kron(np.eye(3), [[1, 0, 0], [1, 0, 0], [0, 1, 0]])
    step[0, 3] = 1
    sizes = published["s_ystar"], published["lambda_g"] * published["s_ystar"]
    sizes += (published["lambda_z"] * published["s_gap"] / published["ar"],)
    p0 = 0.2 * step @ step.T + np.diag(np.kron(np.square(sizes), [1, 0, 0]))
    return series, published, {"b0": b0, "p0": pd.DataFrame(p0, labels, labels)}


def clark(shared):
    series = read(shared, "clark1989_series", index_col="date")
    return series.assign(y=np.log(series["gdp"]), u=series["unemp"] / 100)


def yield_curve(maturities):
    factors = ("level", "slope", "curve")
    lines = [
        f"y{n} = level + slope*(1 - exp(-lambda*{n}))/(lambda*{n})"
        f" + curve*((1 - exp(-lambda*{n}))/(lambda*{n}) - exp(-lambda*{n})) + shock(s{n})"
        for n in maturities
    ]
    shocks = ("c11*e1", "c21*e1 + c22*e2", "c31*e1 + c32*e2 + shock(c33)")
    for i, name in enumerate(factors):
        lags = " + ".join(f"a{i}{j}*({other}(-1) - mean_{other})" for j, other in enumerate(factors))
        lines.append(f"{name} = mean_{name} + {lags} + {shocks[i]}")
    return [*lines, "e1 = shock(1)", "e2 = shock(1)"]


def nowcast(shared):
    """The series, the equations and statsmodels' parameters and log-likelihood."""
    theirs = read(shared, "nowcast_parameters").set_index("name")["value"]
    lines = ["f = p*f(-1) + shock(s)", "m = l_GDP*f + e_GDP", "GDP = m + 2*m(-1) + 3*m(-2) + 2*m(-3) + m(-4)"]
    values = {"p": theirs["L1.0->0"], "s": theirs["fb(0).cov.chol[1,1]"]}
    for name in ("PAYEMS", "INDPRO", "RSAFS", "DSPIC96", "GDP"):
        if name != "GDP":
            lines.append(f"{name} = l_{name}*f + e_{name}")
        lines.append(f"e_{name} = p_{name}*e_{name}(-1) + shock(s_{name})")
        values[f"l_{name}"], values[f"s_{name}"] = (
            theirs[f"loading.0->{name}"],
            theirs[f"sigma2.{name}"] ** 0.5,
        )
        values[f"p_{name}"] = theirs[f"L1.eps_{'Q' if name == 'GDP' else 'M'}.{name}"]
    return read(shared, "nowcast_series", index_col="date"), lines, values, theirs["loglik"]
