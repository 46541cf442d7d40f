//! A comparison as JUnit XML, with a test case for each cell.

use disorder_analysis::{Measure, Verdict};
use disorder_campaign::{
    Comparison,
    parts::{Finding, Row},
};
use quick_junit::{NonSuccessKind, Report, SerializeError, TestCase, TestCaseStatus, TestSuite};

use super::{headline::cell_names, table};

pub(super) fn junit(comparison: &Comparison) -> Result<String, SerializeError> {
    let mut suite = TestSuite::new(text(&comparison.title));
    let columns = comparison.columns();
    for name in cell_names(comparison) {
        let findings: Vec<_> = comparison.findings.iter().filter(|finding| finding.cell == name).collect();
        let rows = comparison.rows.iter().filter(|row| row.name == name);
        let mut case = TestCase::new(text(name), status(&findings, comparison.is_judged(name)));
        case.set_classname("disorder")
            .set_system_out(rows.map(|row| figures(row, &columns)).collect::<Vec<_>>().join("\n"));
        suite.add_test_case(case);
    }
    let mut report = Report::new("disorder");
    report.add_test_suite(suite);
    report.to_string()
}

/// A cell that was only measured is skipped. An undecided one is an error, since CI systems let a skip through.
fn status(findings: &[&Finding], is_judged: bool) -> TestCaseStatus {
    let gravest = findings.iter().min_by_key(|finding| finding.verdict != Verdict::Fail);
    let Some(first) = gravest.filter(|_| findings.iter().any(|finding| finding.verdict > Verdict::Measured))
    else {
        let mut skipped = TestCaseStatus::skipped();
        let reason =
            findings.first().map_or("measured, and held to no limit or baseline", |finding| &finding.message);
        skipped.set_message(text(reason));
        return if is_judged { TestCaseStatus::success() } else { skipped };
    };
    let kind = if first.verdict == Verdict::Fail { NonSuccessKind::Failure } else { NonSuccessKind::Error };
    let lines = findings.iter().flat_map(|finding| finding.message.lines().chain(finding.command.as_deref()));
    let mut status = TestCaseStatus::non_success(kind);
    status
        .set_type(table::status(first.verdict).to_lowercase())
        .set_message(text(first.message.lines().next().unwrap_or_default()))
        .set_description(lines.map(text).collect::<Vec<_>>().join("\n"));
    status
}

fn figures(row: &Row, columns: &[&'static Measure]) -> String {
    let figure =
        |measure: &'static Measure| format!("{} {}", measure.name, table::entry(row, measure).median);
    let figures: Vec<_> = columns.iter().copied().map(figure).collect();
    text(&format!("{}: trials {}, {}", row.title(), row.trials.len(), figures.join(", ")))
}

/// XML cannot hold control characters, nor the last two code points of the basic plane.
fn text(raw: &str) -> String {
    disorder_history::escape(raw).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}
