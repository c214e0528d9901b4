"""The paper's Table 2

The point-source test on the paper's three obstacles, beside the printed errors.
"""

import matplotlib.pyplot as plt
from farshape.forward import paper_table

import farshape

table = farshape.io.to_pandas(paper_table())
print(table[["shape", "degree", "amplitude", "printed_amplitude"]])

figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
for name, rows in table.groupby("shape"):
    (line,) = axes.semilogy(rows.degree, rows.point_source_error, "o-", label=name)
    axes.semilogy(rows.degree, rows.printed_point_source_error, "x:", color=line.get_color())
axes.set(xlabel="Degree", ylabel="Error (dotted: as printed)")
axes.legend()
figure.savefig("paper_table.png")
