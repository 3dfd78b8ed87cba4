import math, os
from attrs import evolve
from rerail_plugins.steps.gates.incumbent import *
from rerail_plugins.steps.gates.descent import *
def best_option(problem, times, fairness, known):
    runner=problem.runner.within(20)
    option = problem.option(times, problem.open_gates(fairness), fairness, math.inf)
    if option.gap<1e-3 and all(v.excused for v in problem.violations(times, option)): return option
    model=problem.model(times, fairness)
    inc=Incumbent(model, problem.least_costs(times)[1])
    for g in known: inc.offer(g)
    near=model.open_gates()
    import time; t=time.time()
    program=model.with_cuts(model.relaxation(near)).relaxed()
    tie=model.tie; most=tie@np.where(tie>0,program.upper,program.lower); least=tie@np.where(tie>0,program.lower,program.upper)
    trace=min(0.04/max(most-least,1),TIE_WEIGHT); scale=math.sqrt(TIE_WEIGHT/trace)
    x,b=runner.solve(program,(model.cost+trace*tie)*scale)
    inc.raise_bound(b/scale-trace*most)
    if os.environ.get("V"): print("relax",time.time()-t, inc.bound)
    g=rounded(model,x)
    descend(inc,runner,g,pattern_of(model,x if os.environ.get("RX") else model.point(g)))
    return problem.option(times, inc.best.gates, fairness, -inc.bound)
