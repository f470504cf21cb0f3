"""A state space model typed as equations.

`language` reads them, `reduction` turns them into matrices on a `tape`, and `system` joins those to the data
and the start. `search` maximises the `likelihood`, and `result` gives what follows, with its `checks`.
"""

from tvp_engine.typed_models.result import TypedModel as TypedModel
from tvp_engine.typed_models.result import state_space as state_space
