//! `--column` and `--list`, which make the columns of one table in the order in which they are given.
//! A derived parser would keep each option's values apart, and lose that order.

use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use super::options::pair;

pub struct Columns(pub Vec<ColumnOption>);

pub struct ColumnOption {
    pub name: String,
    pub xpath: String,
    pub is_list: bool,
}

impl Args for Columns {
    fn augment_args(command: Command) -> Command {
        let option = |name: &'static str, help: &'static str| {
            Arg::new(name)
                .long(name)
                .value_name("NAME=XPATH")
                .value_parser(pair)
                .action(ArgAction::Append)
                .help(help)
        };
        command
            .arg(option(
                "column",
                "Make a table with this column, evaluated from each result (may be repeated)",
            ))
            .arg(option("list", "The same for a column that is always an array (may be repeated)"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Columns {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut by_place = std::collections::BTreeMap::new();
        for option in ["column", "list"] {
            let places = matches.indices_of(option).into_iter().flatten();
            let values = matches.get_many::<(String, String)>(option).into_iter().flatten().cloned();
            for (place, (name, xpath)) in places.zip(values) {
                by_place.insert(place, ColumnOption { name, xpath, is_list: option == "list" });
            }
        }
        Ok(Self(by_place.into_values().collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}
