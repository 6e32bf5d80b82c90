"""A crack, a wall loss or a wear scar that grows to a critical size: when to inspect and to repair.

Only the files here know the scenario. They parse it once into a `Problem`, and hand its parts to the rooms.
The last room is the exception, since it words a stored result, which holds its scenario.
A room imports only those above it in this list.

    unit        stochastic growth laws, observation models, a unit's state, and their importance sampling
    problem     the unit, the economics and the calendar, as frozen values
    policies    a written policy, and any plan as a finite-state controller
    inference   from a history to its posterior, its evidence and its remaining useful life
    accounting  from expected events to costs and risks; the renewal equation
    quadrature  a policy's figures under the sudden law, without sampling
    simulation  a plan's figures by Monte Carlo, with importance sampling of failures
    search      the best periodic rule; the best adaptive plan, as a POMDP; a lower bound
    planner     the adaptive plan for a group: what it believes, and what it decides
    register    advice for each unit of a register
    plant       groups from new or from a register: their simulation, and the search for their plans
    sensitivity a rule's neighbours, and a plant's plans under other inputs
    findings    warnings and curves beside a result's figures
    showing     a register's advice as a summary, a table, a workbook and a report
    presenting  a result as a summary, and as the exhibits of its report
"""
