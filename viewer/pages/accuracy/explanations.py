"""The answers to "What am I seeing?"."""

CONVERGENCE = """\
The same problem, solved again and again at a higher degree. The degree says how finely the currents on the \
surface are resolved. Each step down by a factor of ten is one more correct digit.

A straight fall means that every few degrees add a digit, which only a smooth surface allows. Where the \
curves cross the dashed tolerance, the other pages stop."""

DECAY = """\
The currents on the surface are a sum of ever finer ripples, and this is the size of each, from coarse to \
fine. The faster they die away, the lower the degree that is needed."""

ERROR_MAP = """\
The obstacle, coloured by how much its surface current still changes when the degree is raised. Yellow is \
where the solver has most left to do: at sharp bends, and across narrow gaps. −2 is a change of 1 %, and −3 \
of 0.1 %."""

TABLE = """\
The error of the paper's test at each degree: as computed just now, and dashed as the paper prints it. In \
that test a source sits inside the obstacle, so that the exact answer is known."""
