//! A flag for each limit in the table of measures.

use clap::{Arg, ArgMatches, Command};
use disorder_analysis::{Limit, Limits, Unit, measures};

pub(super) struct LimitFlags(pub(super) Limits);

impl clap::Args for LimitFlags {
    fn augment_args(command: Command) -> Command {
        command.args(measures::limited().map(|(measure, rule)| {
            let value_name = match measure.unit {
                Unit::Nanoseconds => "TIME",
                Unit::Share => "SHARE",
                _ => "N",
            };
            Arg::new(rule.name)
                .long(rule.name.replace('_', "-"))
                .value_name(value_name)
                .value_parser(|text: &str| Limit::parse(measure.unit, text))
                .help(rule.description.trim_end_matches('.').replace('"', ""))
                .help_heading("Limits")
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for LimitFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self(Limits::default());
        flags.update_from_arg_matches(matches)?;
        Ok(flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for (measure, rule) in measures::limited() {
            if let Some(&limit) = matches.get_one(rule.name) {
                self.0.set(measure, limit);
            }
        }
        Ok(())
    }
}
