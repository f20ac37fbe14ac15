import argparse

from benchmarks.certify import batches, tables, tightness
from benchmarks.certify.record import measure
from benchmarks.study import add_options, publish, run_study

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Measure the certificate's record, and rewrite docs/certificate.md.")
    parser.add_argument("--tuning", action="store_true", help="use the seeds for choosing margins; leave the doc alone")
    parser.add_argument("--runs", type=int, default=batches.CAMPAIGN_RUNS, help="the size of the campaign")
    add_options(parser)
    options = parser.parse_args()
    first = batches.TUNING_SEEDS_FROM if options.tuning else 0

    campaign = run_study(f"campaign-{first}", batches.campaign(first, options.runs), measure, options)
    shipped = run_study(f"shipped-{first}", batches.shipped(first), measure, options)
    margins = run_study(f"margins-{first}", batches.margins(first), measure, options)
    found = {
        "shipped-mrac": tables.shipped(shipped, "mrac"),
        "shipped-pid": tables.shipped(shipped, "pid"),
        "campaign": tables.campaign(campaign),
        "warnings": tables.warnings(campaign),
        "false-alarms": tables.false_alarms(campaign),
        "margins": tables.margins(margins),
        "tightness": tightness.table(first),
    }
    publish("certificate.md", found, write=not options.tuning and options.runs >= batches.CAMPAIGN_RUNS)
