"""Run HiGHS's MIP solver on a file, and print its seconds and its objective: MODEL SECONDS PUBLISHED WITHIN."""

import json
import os
import sys
import threading
import time

import highspy


def main():
    seconds, published, within = map(float, sys.argv[2:])
    highs, best = highspy.Highs(), [None]
    highs.silent()
    highs.readModel(sys.argv[1])
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)

    def leave():
        print(json.dumps([time.perf_counter() - started, best[-1]]), flush=True)
        os._exit(0)

    def improved(event):
        best.append(event.data_out.objective_function_value)
        if abs(best[-1] / published - 1) <= within:
            leave()

    highs.cbMipImprovingSolution.subscribe(improved)
    started = time.perf_counter()
    # HiGHS can overrun its own time limit by minutes.
    threading.Timer(seconds, leave).start()
    highs.run()
    best.append(highs.getObjectiveValue())
    leave()


if __name__ == "__main__":
    main()
