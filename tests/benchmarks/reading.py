"""What becomes of a known inventory written with random habits: `python -m tests.benchmarks.reading [DRAWS]`."""

import sys
from collections import Counter
from multiprocessing import Pool

from tests.readers.habits import outcome_of

if __name__ == "__main__":
    with Pool() as pool:
        outcomes = pool.map(outcome_of, range(int(sys.argv[1]) if len(sys.argv) > 1 else 2000), 10)
    for verdict, n in Counter(one.verdict for one in outcomes).most_common():
        mended = sum(one.flags is not None for one in outcomes if one.verdict == verdict)
        print(f"{verdict}: {n} ({100 * n / len(outcomes):.1f} %); right after the printed answers: {mended}")
    for one in outcomes:
        if one.flags is None:
            print(one.seed, one.verdict, *dict.fromkeys(one.said))
    sys.exit(any(one.verdict == "wrong" for one in outcomes))
