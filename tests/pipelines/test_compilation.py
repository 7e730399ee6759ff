import os
import subprocess
import sys

PROGRAM = """
from stlf_pipeline.pipelines.compilation import use_compilation_cache
use_compilation_cache()
import jax
for function in (jax.numpy.sin, jax.numpy.cos, jax.numpy.tanh):
    function(1.0)
"""


def test_a_cut_off_entry_is_compiled_again_and_a_sound_one_is_not(tmp_path):
    def run():
        others = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
        subprocess.run([sys.executable, "-c", PROGRAM], env=others | {"XDG_CACHE_HOME": str(tmp_path)}, check=True)
        return {entry: entry.stat() for entry in sorted(tmp_path.rglob("*-cache"))}

    first = run()
    cut, emptied, sound = first
    os.truncate(cut, first[cut].st_size // 2)
    os.truncate(emptied, 0)
    second = run()
    assert all(second[entry].st_size > 0.9 * first[entry].st_size for entry in (cut, emptied))
    assert second[sound].st_mtime_ns == first[sound].st_mtime_ns
