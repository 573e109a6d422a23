//! The verdicts of an independent implementation.

use phaselab_sim::claims::Verdict;

use crate::{common, finding};

#[test]
fn the_reference_verdicts_match() {
    for (name, case) in common::cases("counterexamples") {
        for (claim, expected) in case["claims"].as_object().unwrap() {
            let found = finding(common::scenario(&case).start().unwrap(), claim);
            let verdict = if expected["verdict"] == "holds" { Verdict::Holds } else { Verdict::Violated };
            assert_eq!(found.verdict, verdict, "{claim} on {name}: {found:?}");
            for (key, figure) in [("bound", found.bound), ("measured", found.measured)] {
                assert!(
                    expected[key].is_null() || expected[key].as_u64() == figure,
                    "{claim} on {name}: {found:?}"
                );
            }
        }
    }
}
