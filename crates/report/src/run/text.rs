//! A summary for the terminal.

use console::{Style, measure_text_width};
use disorder_analysis::{
    Bounds, FaultWindow, LimitStatus, Measure, Scalar, Summary, Unit,
    measures::{self, Prominence},
    units::{self, count, counted, duration, percent},
    words::{listed, plain, quote},
};

use super::cuts::Cut;
use super::example::example_rows;
use super::guarantees::{Standing, standings};
use super::screen::{LINE_WIDTH, Screen};
use super::wording::{
    at_least, cautions, description, equals, fault_period, fault_title, final_reads, headline_parts,
    i_if_meaningful, ideal, limit_label, losses, only_lost_writes, recovery, ruling, staleness, tone,
};

const MOST_ERRORS: usize = 3;
const MOST_LOSSES: usize = 5;
const MOST_FAULTS: usize = 3;

/// A screenful for a terminal of so many `columns`, with ANSI colours if `colour` is set.
pub fn text(summary: &Summary, colour: bool, columns: usize) -> String {
    let cut = Cut::least(|cut| draw(summary, Screen::new(false, LINE_WIDTH), cut, false).lines.len());
    draw(summary, Screen::new(colour, columns), cut, true).finish()
}

/// The `orders` were asked for and have any length, so they are no part of the screenful.
fn draw(summary: &Summary, screen: Screen, cut: Cut, orders: bool) -> Screen {
    let mut text = Text { summary, screen, cut };
    let headline = text.headline();
    text.screen.paragraph("", &headline);
    text.diagnosis();
    text.section(Text::scores);
    text.section(Text::example);
    text.section(Text::faults);
    if orders {
        text.section(Text::orders);
    }
    text.section(Text::notes);
    text.section(Text::limits);
    text.screen
}

/// The verdict after the file's name, and why if it is a bad one, for a list of many histories.
/// It leaves out the notes, which such histories tend to share.
pub fn brief_text(summary: &Summary, colour: bool, columns: usize) -> String {
    let mut text = Text { summary, screen: Screen::new(colour, columns), cut: Cut::Nothing };
    let file = summary.file.as_deref().map_or(String::new(), |file| plain(file) + ": ");
    let (verdict, detail) = headline_parts(summary);
    let start = format!("{file}{}:", text.screen.toned(tone(summary), &verdict));
    // A search for a file finds its verdict on the same line.
    if measure_text_width(&start) + measure_text_width(&detail) + " .".len() <= columns {
        text.screen.lines.push(format!("{start} {detail}."));
    } else {
        text.screen.lines.push(start);
        text.screen.paragraph("  ", &format!("{detail}."));
    }
    if let Some(i) = summary.i.filter(|i| i.upper.is_some_and(|upper| upper > 0)) {
        text.screen.paragraph("  ", &format!("i {}.", equals(Unit::Count, i)));
    }
    if let Some(example) = &summary.example {
        text.screen.paragraph("  ", &plain(&example.description));
    }
    for limit in summary.limits.iter().filter(|limit| limit.status != LimitStatus::Met) {
        let (tone, status) = limit_label(limit.status);
        text.screen.paragraph(
            &format!("  {} {}: ", plain(&limit.name), text.screen.toned(tone, status)),
            &plain(&limit.message),
        );
    }
    text.screen.finish()
}

struct Text<'a> {
    summary: &'a Summary,
    screen: Screen,
    cut: Cut,
}

impl Text<'_> {
    fn headline(&self) -> String {
        let (verdict, detail) = headline_parts(self.summary);
        format!("{}: {detail}.", self.screen.toned(tone(self.summary), &verdict))
    }

    /// `most`, or only one after `cut`.
    fn most(&self, most: usize, cut: Cut) -> usize {
        if self.cut < cut { most } else { 1 }
    }

    fn diagnosis(&mut self) {
        let Some(diagnosis) = &self.summary.diagnosis else { return };
        let title = self.screen.styled(Style::new().bold(), &format!("{}.", plain(&diagnosis.title)));
        self.screen
            .paragraph("", &format!("{title} {} {}", plain(&diagnosis.evidence), plain(&diagnosis.advice)));
    }

    fn scores(&mut self) {
        let summary = self.summary;
        i_if_meaningful(summary).into_iter().for_each(|i| self.disorder(i));
        if let Some(joint) = summary.i_joint {
            self.screen.row("Across keys", &format!("i_joint {}", equals(Unit::Count, joint)));
        }
        self.keys();
        if let (Some(stale @ 1..), Some(share)) = (summary.stale_reads, summary.stale_read_share) {
            let how_many = format!("{} ({} of {})", percent(share), count(stale), count(summary.reads));
            self.screen.row("Stale reads", &join([Some(how_many), staleness(summary)], "; staleness "));
        }
        self.guarantees();
        if summary.linearizable == Some(false) && !only_lost_writes(summary) && self.cut < Cut::MoreScores {
            let score = |measure: &Measure| {
                if *measure == measures::DELTA && summary.delta_is_infinite {
                    return Some("no Δ is enough".into());
                }
                Some(format!("{} {}", measure.name, equals(measure.unit, measure.reported(summary)?)))
            };
            let further = measures::ALL.iter().filter(|measure| measure.prominence == Prominence::Further);
            self.screen.row("More scores", &join(further.map(|measure| score(measure)), ", "));
        }
        description(summary).sections.iter().for_each(|(title, text)| self.screen.row(title, text));
        self.lost_writes();
        self.operations();
        self.errors();
        self.speed();
        if self.cut > Cut::Nothing {
            self.screen.row("Left out", "details that do not fit a screen; the report and --json have them");
        }
    }

    fn guarantees(&mut self) {
        let all = standings(self.summary);
        let group = |status, label: &str| {
            let members: Vec<&Standing> = all.iter().filter(|it| it.status == status).collect();
            let item = |it: &&Standing| match status {
                LimitStatus::Exceeded => format!("{} ({})", it.measure.name, it.words),
                _ => it.measure.name.into(),
            };
            let why = members
                .first()
                .filter(|_| status == LimitStatus::Undecided)
                .map(|it| format!(", as {}", plain(&it.words)));
            let items = listed(members.iter().map(item), ", ");
            (!members.is_empty()).then(|| format!("{label}: {items}{}", why.unwrap_or_default()))
        };
        let groups = [
            (LimitStatus::Exceeded, "broken"),
            (LimitStatus::Met, "kept"),
            (LimitStatus::Undecided, "unknown"),
        ];
        self.screen.row("Guarantees", &join(groups.map(|(status, label)| group(status, label)), "; "));
    }

    fn lost_writes(&mut self) {
        let summary = self.summary;
        let Some(agreement) = final_reads(summary) else { return };
        let in_doubt = summary.possibly_lost_writes.filter(|&missing| missing > 0).map(count);
        let lost = match (summary.lost_writes, in_doubt) {
            (None, _) => "unknown".into(),
            (Some(0), None) => "none".into(),
            (Some(0), Some(missing)) => format!("{missing} missing, but not certainly lost"),
            (Some(lost), None) => format!("{}{}", at_least(summary), count(lost)),
            (Some(lost), Some(missing)) => format!("at least {}, and {missing} more missing", count(lost)),
        };
        let keys = summary
            .write_once
            .map(|keys| format!(" ({} checked)", counted(keys.acknowledged, "write-once key")));
        self.screen.row("Lost writes", &format!("{lost}{}; {agreement}", keys.unwrap_or_default()));
        if self.cut < Cut::Losses {
            let lines = losses(summary, self.most(MOST_LOSSES, Cut::LaterLosses));
            lines.iter().for_each(|line| self.screen.row("", line));
        }
    }

    fn disorder(&mut self, i: Bounds) {
        let score = self.screen.styled(Style::new().bold(), &format!("i {}", equals(Unit::Count, i)));
        let ideal = ideal(self.summary);
        let remark = match (i.exact(), i.upper) {
            (Some(0), _) => "no operation is out of order".into(),
            (None, Some(_)) => format!("0 is {ideal}; a longer --budget may narrow this"),
            _ => format!("0 is {ideal}"),
        };
        self.screen.row("Disorder", &format!("{score} ({remark})"));
        if self.cut >= Cut::MoreScores {
            return;
        }
        if only_lost_writes(self.summary) {
            self.screen
                .row("", "a lost write is a violation, though every read until then saw the latest write");
        } else if let Some(reason) = description(self.summary).on_disorder {
            self.screen.row("", &reason);
        } else if i.upper > Some(0) {
            let others = counted(i.lower, "other") + if i.exact().is_some() { "" } else { " or more" };
            self.screen.row(
                "",
                &format!("for reads to see the latest write, some operation must move past {others}"),
            );
        }
    }

    fn keys(&mut self) {
        let keys = &self.summary.keys;
        let totals = self.summary.key_totals();
        let (failing, undecided, all) = (totals.not_linearizable, totals.undecided, count(totals.keys));
        if keys.len() < 2 || self.summary.outcomes.ok == 0 || self.cut >= Cut::Tallies {
            return;
        } else if failing + undecided == 0 {
            let until = if only_lost_writes(self.summary) { " until the final reads" } else { "" };
            return self.screen.row("Keys", &format!("{all}, all {}{until}", ideal(self.summary)));
        }
        let scores = ranked(keys.iter().filter_map(|key| key.i));
        let spread = match scores[..] {
            [least, .., greatest] if least != greatest && self.summary.other_keys.is_none() => Some(format!(
                "i by key: lowest {least}, median {}, highest {greatest}",
                scores[(scores.len() - 1) / 2]
            )),
            _ => None,
        };
        let parts = [
            Some(format!("{} of {all} not {}", count(failing), ideal(self.summary))),
            (undecided > 0).then(|| format!("{} undecided", count(undecided))),
            spread,
        ];
        self.screen.row("Keys", &join(parts, "; "));
    }

    fn operations(&mut self) {
        let summary = self.summary;
        let outcomes = summary.outcomes;
        let ends = match summary.availability {
            Some(share) if outcomes.answered() < summary.operations => format!(
                ": {} succeeded, {} failed, {} with unknown outcome",
                percent(share),
                count(outcomes.refused()),
                count(outcomes.info)
            ),
            Some(_) => ", no errors".into(),
            None => String::new(),
        };
        self.screen.row("Operations", &(count(summary.operations) + &ends));
        if self.cut < Cut::Tallies {
            self.screen.row("", &description(summary).on_operations.unwrap_or_default());
        }
    }

    fn errors(&mut self) {
        let (errors, most) = (&self.summary.errors, self.most(MOST_ERRORS, Cut::RarerErrors));
        let mut rows: Vec<_> = errors
            .iter()
            .take(most)
            .map(|error| format!("{} × {}", count(error.count), quote(&error.error)))
            .collect();
        let rarer: u64 = errors.iter().skip(most).map(|error| error.count).sum();
        rows.extend((rarer > 0).then(|| format!("{} of other kinds", count(rarer))));
        if self.cut >= Cut::RarerErrors {
            rows = vec![rows.join("; ")];
        }
        for (index, row) in rows.iter().enumerate() {
            self.screen.row(if index == 0 { "Errors" } else { "" }, row);
        }
    }

    fn speed(&mut self) {
        let loaded = self.summary.run.as_ref().filter(|run| run.duration_ns > 0);
        let Some(run) = loaded.filter(|_| self.cut < Cut::Speed) else { return };
        let asked =
            (run.target_rate > 0.0).then(|| format!(" ({} asked for)", units::significant(run.target_rate)));
        let (rate, time) = (units::significant(run.throughput), duration(run.duration_ns as f64));
        self.screen.row(
            "Throughput",
            &format!("{rate} successful operations a second{} for {time}", asked.unwrap_or_default()),
        );
        if let Some(latency) = run.latency {
            let [p50, p99, p999] =
                [latency.p50_ns, latency.p99_ns, latency.p999_ns].map(|time| duration(time as f64));
            self.screen.row("Latency", &format!("p50 {p50}, p99 {p99}, p99.9 {p999}"));
        }
    }

    /// That of a required guarantee that broke, or else the worst.
    fn example(&mut self) {
        let summary = self.summary;
        let is_required = |it: &Standing| summary.limits.iter().any(|limit| limit.name == it.measure.field);
        let mut required = standings(summary).into_iter().filter(is_required);
        let broken = required
            .find_map(|it| Some((format!("{} breaks {}", it.culprit, it.measure.field), it.example?)));
        let Some((title, example)) =
            broken.or(summary.example.as_ref().map(|it| ("Worst example".into(), it)))
        else {
            return;
        };
        let place =
            if example.key == Scalar::Null { String::new() } else { format!(", on key {}", example.key) };
        self.screen.heading(&(title + &place));
        self.screen.paragraph("  ", &plain(&example.description));
        let rows = example_rows(summary.clock, example);
        if example.operations.iter().all(|operation| operation.name.is_none()) {
            return self.screen.table(4, rows);
        }
        // A transaction is too long for a column.
        for [action, process, node, period] in rows {
            let (name, steps) = action.split_once(' ').unwrap_or_default();
            let place = format!("{process} {node}");
            self.screen
                .paragraph(&format!("    {name} "), &format!("{steps} ({}, {period})", place.trim_end()));
        }
        example.edges.iter().for_each(|edge| self.screen.paragraph("  - ", &plain(&edge.description)));
    }

    fn faults(&mut self) {
        let most = self.most(MOST_FAULTS, Cut::MilderFaults);
        match self.summary.fault_count() {
            total if total == 0 || self.cut >= Cut::Faults => return,
            total if total <= most as u64 => self.screen.heading("Faults"),
            total => self.screen.heading(&format!("Faults (the worst {most} of {total})")),
        }
        let shown = self.summary.worst_faults(most);
        let periods: Vec<_> = shown.iter().map(|fault| fault_period(fault).unwrap_or_default()).collect();
        let width = periods.iter().map(|period| measure_text_width(period) + 2).max().unwrap_or(0);
        for (fault, period) in shown.iter().zip(&periods) {
            self.screen.paragraph(&format!("  {period:width$}"), &fault_title(fault));
            self.screen.paragraph(&" ".repeat(width + 2), &effects(fault));
        }
    }

    fn orders(&mut self) {
        let orders: Vec<_> =
            self.summary.keys.iter().filter_map(|key| Some((&key.key, key.order.as_ref()?))).collect();
        if !orders.is_empty() {
            self.screen.heading("Writes, in the best order found");
        }
        for (key, order) in orders {
            self.screen.paragraph(
                &format!("  {key}: "),
                &join(order.iter().map(|value| Some(value.to_string())), ", "),
            );
        }
    }

    fn notes(&mut self) {
        let mut notes = cautions(self.summary);
        for note in notes.by_ref().take(self.most(usize::MAX, Cut::LaterNotes)) {
            self.screen.paragraph("Note: ", &note);
        }
        if let more @ 1.. = notes.count() as u64 {
            self.screen
                .paragraph("Note: ", &format!("see the report or --json for {}", counted(more, "more note")));
        }
    }

    fn limits(&mut self) {
        let Some((tone, word, reason)) = ruling(self.summary) else { return };
        self.screen.paragraph(&format!("{}: ", self.screen.toned(tone, word)), &reason);
        let shown = self
            .summary
            .limits
            .iter()
            .filter(|it| self.cut < Cut::MetLimits || it.status != LimitStatus::Met);
        let rows = shown.map(|limit| {
            let (tone, status) = limit_label(limit.status);
            [plain(&limit.name), self.screen.toned(tone, status), plain(&limit.message)]
        });
        self.screen.table(2, rows.collect());
    }

    /// Sets whatever `write` adds apart with a blank line.
    fn section(&mut self, write: impl FnOnce(&mut Self)) {
        let start = self.screen.lines.len();
        write(self);
        if self.screen.lines.len() > start {
            self.screen.lines.insert(start, String::new());
        }
    }
}

/// Bounds on the lowest score, the next lowest, and so on. Ranges that overlap have no known order, so
/// each end is ranked by itself.
fn ranked(scores: impl Iterator<Item = Bounds>) -> Vec<Bounds> {
    let (mut lowers, mut uppers): (Vec<_>, Vec<_>) = scores.map(|score| (score.lower, score.upper)).unzip();
    lowers.sort_unstable();
    uppers.sort_unstable_by_key(|upper| upper.unwrap_or(u64::MAX));
    lowers.into_iter().zip(uppers).map(|(lower, upper)| Bounds { lower, upper }).collect()
}

fn effects(fault: &FaultWindow) -> String {
    let fault = &fault.with_aftermath();
    let parts =
        [
            Some(fault.availability.map_or("no operation began during it".into(), |share| {
                format!("{} available", percent(share))
            })),
            fault.inversions.map(|inversions| match inversions {
                0 => "no disorder".into(),
                inversions => format!("disorder up to {}", count(inversions)),
            }),
            fault.staleness_ns.map(|time| format!("reads up to {} behind", duration(time as f64))),
            fault.lost_writes.filter(|&lost| lost > 0).map(|lost| counted(lost, "lost write")),
        ];
    join([Some(join(parts, ", ")), recovery(fault)], "; ")
}

fn join(parts: impl IntoIterator<Item = Option<String>>, separator: &str) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(separator)
}
