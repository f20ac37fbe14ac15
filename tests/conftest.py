import signal

from heronfleet._startup import tune_this_process

# As the command line does, and before numpy loads: BLAS's idle threads would spin on the other workers' cores.
tune_this_process()

# A shell starts a background job with Ctrl-C ignored, and the programs that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)
