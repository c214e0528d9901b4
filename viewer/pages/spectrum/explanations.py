"""The answers to "What am I seeing?"."""

CHARTS = {
    "main": """\
The experiment, repeated with one thing varied. Each point says how much of the wave the obstacle takes: \
by scattering it, by absorbing it as heat, or both together (extinction). An efficiency of 1 is as much as \
falls on the shadow of a sphere of equal volume.

A peak is a resonance, and Multipoles tells which kind. Resonances marks each under the curve, with a bar as \
wide as its peak and ×3 if it is threefold. A hollow mark is in doubt, and one without a peak is dark to \
this wave. Pin keeps a curve beside the next ones.

With a dipole the curves say how much faster it gives off energy than with no obstacle. A force is given as \
the area of a black screen that the wave would push as hard.

Over a substrate, Where it goes parts the extinction: scattered up, scattered down, guided along the surface \
or lost in it, and absorbed in the obstacle. A dashed curve is the part that an objective collects.""",
    "Asymmetry": """\
Which way the scattered power goes: 1 if all goes straight on, −1 if straight back, and 0 if evenly.""",
    "Index": """\
The first body's refractive index at each point. The real part n says how much slower the wave is inside, \
and the imaginary part k how quickly it is absorbed.""",
    "Error": """\
The estimated relative error of each point's far field: 1e−4 means about four correct digits. Points above \
the dashed line missed the tolerance.""",
}

FAR_FIELD = """\
This is a chart, not an object. At the point marked by the dotted line, it shows how much is scattered in \
each direction: the further the surface reaches from its centre, the more goes that way. The orange arrow is \
the arriving wave."""

MEASURED = """\
The dots are what the spectrometer recorded. The line is the spectrum of the particles in the sidebar, with \
the ticked parameters adjusted, and with the concentration and the baseline that suit the dots best.

A rod's main peak moves to the red as it gets longer for its width, and rods that differ make it broader. \
So a spectrum gives the aspect ratio and its spread."""

MISFIT = """\
What the model leaves of the data. Noise scatters evenly about zero. Waves or humps mean that the model \
lacks something: a spread, the right material or medium, or a second kind of particle."""

MODE = """\
The obstacle rings by itself, like a struck bell: no wave arrives. Red and blue are the two signs of the \
field's strongest component, on a slice and just outside the surface, of which a quarter is cut away.

The picture repeats one period. In truth the ringing fades: its energy falls to a third in about Q/6 periods.

A symmetric obstacle can ring in several ways at one wavelength. Those are the members of one resonance, \
and a change of shape may part them."""
