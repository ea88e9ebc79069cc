"""Environment variables for the threads of the BLAS libraries, which read them once, as they are loaded."""

# SCS brings its own MKL.
ONE_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)
# numpy and scipy each bring an OpenBLAS. Unless the idle threads of one sleep at once, they spin on the cores
# that the other needs, and two threads can be slower than one.
NO_SPINNING = {"OPENBLAS_THREAD_TIMEOUT": "4"}
