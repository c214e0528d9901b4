"""The `farshape` command. Each command imports what it needs when it runs, so that `--help` is quick."""

from pathlib import Path

import click

from viewer.cli.design import design
from viewer.cli.executors import chosen_executor
from viewer.cli.failures import Commands
from viewer.cli.fit import fit
from viewer.cli.forward import solve
from viewer.cli.reconstruct import reconstruct
from viewer.cli.resonances import resonances
from viewer.cli.simulate import simulate
from viewer.cli.sweep import sweep

EXAMPLES = """\b
Examples:
  farshape                                    open the dashboard
  farshape --host 0.0.0.0 --password tulip    serve a class
  farshape reconstruct bean.toml -o bean.h5
  farshape fit beads.toml --data *.png -o sizes.csv
  farshape view bean.h5

Exit codes: 0 done, 1 failed, 2 bad input, 3 done but short of the accuracy asked for, 130 interrupted.
"""


@click.group(
    cls=Commands,
    invoke_without_command=True,
    epilog=EXAMPLES,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.option("--port", type=click.IntRange(0, 65535), help="The port.  [default: the first free from 5006]")
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="The address to listen on; 0.0.0.0 lets others in."
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option(
    "--password", envvar="FARSHAPE_PASSWORD", show_envvar=True, help="Ask visitors for this password."
)
@click.option(
    "--public-url",
    "public_urls",
    multiple=True,
    metavar="URL",
    help="A further address by which visitors come, such as a DNS name's or a proxy's. May be repeated.",
)
@click.option("--scheduler", metavar="ADDRESS", help="Compute Spectrum's points on this dask cluster.")
@click.option("--verbose", is_flag=True, help="Log the jobs and the cache's size as visitors leave.")
@click.version_option(package_name="farshape")
@click.pass_context
def main(
    context: click.Context,
    port: int | None,
    host: str,
    no_browser: bool,
    password: str | None,
    public_urls: tuple[str, ...],
    scheduler: str | None,
    verbose: bool,
) -> None:
    """A laboratory for 3D dielectric scattering and shape reconstruction.

    Without a command, it serves the dashboard and opens it in a browser.
    """
    if context.invoked_subcommand is None:
        from viewer.server.start import serve

        with chosen_executor(None, scheduler) as executor:
            serve(
                host,
                port,
                password=password,
                public_urls=public_urls,
                open_browser=not no_browser,
                verbose=verbose,
                cluster=executor,
            )


@main.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--screenshot",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE.png",
    help="Save a picture of the window, and close it.",
)
def view(file: Path, screenshot: Path | None) -> None:
    """Open a scenario or a result in a native 3D window.

    It has a slider over a reconstruction's steps, a cutting plane, and toggles for truth and far field.
    """
    from viewer.cli.console import progress_bar
    from viewer.cli.files import check_outputs, claim, load, named_files
    from viewer.desktop import Window, require_display

    outputs = [screenshot] if screenshot else []
    check_outputs(outputs, (".png",), file, *named_files(file))
    claim(outputs)
    result = load(file, ())
    require_display()
    with progress_bar() as progress:
        window = Window(result, progress)
    window.show(screenshot)


for command in (solve, simulate, reconstruct, fit, sweep, resonances, design):
    main.add_command(command)
