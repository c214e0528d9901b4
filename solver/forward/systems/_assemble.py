"""From a scene to its matrix."""

from dataclasses import dataclass
from functools import partial

from solver._types import ComplexArray, Progress, no_progress
from solver.forward.fields._layered_space import LayeredSpace
from solver.forward.fields._space import TraceSpace
from solver.forward.operators._blocks import BlockFactors, Blocks, blocks_for
from solver.forward.operators._muller import muller_blocks
from solver.forward.systems._costs import COARSER, describe, matrix_memory, memory_of
from solver.forward.systems._joint_assembly import JointAssembly
from solver.forward.systems._reflection import add_reflection
from solver.forward.systems._system import System
from solver.machine._memory import take_memory
from solver.machine._serial_blas import serial_blas


@dataclass(frozen=True, eq=False)
class Matrix:
    """The diagonal blocks into which symmetry splits the equations, one after another."""

    space: TraceSpace
    blocks: Blocks
    entries: ComplexArray
    asymmetry: float
    """The relative size of what was dropped for the sake of symmetry."""

    @serial_blas()
    def factorise(self, progress: Progress = no_progress) -> System:
        """The factors overwrite the entries."""
        report = partial(progress, f"factorising degree {self.space.degree}")
        factors = BlockFactors(self.blocks, self.entries, report)
        if factors.singular:
            raise ValueError(
                f"the system of {self.space.scene} is singular; "
                "add a little loss, or look for a degenerate surface"
            )
        report(1.0)
        return System(self.space, factors, self.asymmetry)


@serial_blas()
def assemble(space: TraceSpace, progress: Progress = no_progress) -> Matrix:
    """Müller's matrix for the paper's scene, of one body that the wave enters; else the joint matrix."""
    sizes = space.scene.bodies, space.degrees, space.symmetries[0]
    take_memory(memory_of(*sizes), describe(space.degrees), COARSER, spare=matrix_memory(*sizes))
    if isinstance(space, LayeredSpace) or not space.scene.homogeneous:
        joint = JointAssembly(space)
        joint.run(partial(progress, f"assembling degree {space.degree}"))
        if isinstance(space, LayeredSpace):
            add_reflection(joint, space, partial(progress, f"reflecting degree {space.degree}"))
        return Matrix(space, joint.blocks, joint.entries, joint.asymmetry)
    (body,), (boundary,), (symmetry,) = space.scene.bodies, space.boundaries, space.symmetries
    entries = muller_blocks(
        boundary.aligned_series, body.material, boundary.resolution, symmetry, progress, space.scene.host(0)
    )
    return Matrix(
        space, blocks_for(space.degree, symmetry.mirrors, symmetry.axial), entries, boundary.asymmetry
    )
