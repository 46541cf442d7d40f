//! A flag for each limit in the table of measures.

use clap::{Arg, ArgAction, ArgMatches, Command};
use disorder_analysis::{Limit, Limits, Measure, Unit, measures};

const REQUIRE: &str = "require";

pub(super) struct LimitFlags(pub(super) Limits);

impl clap::Args for LimitFlags {
    fn augment_args(command: Command) -> Command {
        let names = measures::guarantees().map(|measure| measure.field).collect::<Vec<_>>().join(", ");
        let require = Arg::new(REQUIRE)
            .long(REQUIRE)
            .value_name("GUARANTEE")
            .action(ArgAction::Append)
            .value_delimiter(',')
            .help(format!("A guarantee that no read may break; may be repeated: {names}"))
            .value_parser(move |name: &str| {
                measures::guarantee(name).ok_or_else(|| format!("use one of {names}"))
            })
            .help_heading("Limits");
        command
            .args(measures::limited().map(|(measure, rule)| {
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
            .arg(require)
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
        for guarantee in matches.get_many::<&'static Measure>(REQUIRE).into_iter().flatten() {
            self.0.require(guarantee);
        }
        Ok(())
    }
}
