//! The library's options as flags, made from its declarations.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, value_parser};
use regimes::options::{Choice, Declaration, Declared, Kind, variants};
use serde::de::value::{Error, MapDeserializer};
use serde::de::{DeserializeOwned, IntoDeserializer, Visitor};
use serde::{Deserializer, forward_to_deserialize_any};

/// The heading of the flags that have no other.
const DEFAULT_GROUP: &str = "Options";
/// The reader applies these options itself, and has its own flags for them.
const READER_GROUP: &str = "Data";

/// A flag for each field of one of the library's structs of options.
pub struct Flags<T> {
    /// With nothing in the fields that stand for files.
    pub options: T,
    files: HashMap<&'static str, PathBuf>,
}

impl<T> Flags<T> {
    /// The file that was given for an option, which the command must open itself.
    pub fn file(&self, option: &str) -> Option<&Path> {
        self.files.get(option).map(PathBuf::as_path)
    }
}

/// Parses a flag into one of the library's enums, by the names that its variants have in JSON.
pub fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(variants::<T>()).try_map(|name| serde_json::from_value(name.into()))
}

fn flagged<T: Declared>() -> impl Iterator<Item = Declaration> {
    T::declarations()
        .into_iter()
        .filter(|option| option.kind != Kind::Indirect && option.group != READER_GROUP)
}

impl<T: Declared + DeserializeOwned> Args for Flags<T> {
    fn augment_args(command: Command) -> Command {
        command.args(flagged::<T>().map(|option| flag(&option)))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

fn flag(option: &Declaration) -> Arg {
    let mut flag = Arg::new(option.name).long(option.name.replace('_', "-")).help(help(option));
    flag = flag.help_heading((option.group != DEFAULT_GROUP).then_some(option.group));
    flag = match option.kind {
        Kind::Switch => flag.action(ArgAction::SetTrue),
        Kind::Count if option.up_to.is_some() => flag.value_name("N|A..B").value_parser(count_or_range),
        Kind::Count => flag.value_name("N").value_parser(value_parser!(usize)),
        Kind::Seed => flag.value_name("N").value_parser(value_parser!(u64)).default_value("0"),
        Kind::Number => flag.value_name("X").value_parser(value_parser!(f64)).allow_negative_numbers(true),
        Kind::Variant => flag
            .value_name(option.name.to_uppercase())
            .value_parser(PossibleValuesParser::new(option.choices.iter().map(|choice| choice.name))),
        Kind::Word => flag.value_name(option.name.to_uppercase()),
        Kind::Words | Kind::Symbols => flag
            .value_name("A,B")
            .action(ArgAction::Append)
            .value_delimiter(',')
            .allow_hyphen_values(option.kind == Kind::Symbols),
        Kind::File => flag.value_name("FILE").value_parser(value_parser!(PathBuf)),
        Kind::Indirect => unreachable!("`{}` has no flag", option.name),
    };
    if let Some(name) = option.value_name {
        flag = flag.value_name(name);
    }
    if let Some(other) = option.requires {
        flag = flag.requires(other);
    }
    flag
}

fn help(option: &Declaration) -> String {
    let mut help = option.summary.trim_end_matches('.').to_string();
    if option.up_to.is_some() {
        help += ", or a range to choose from";
    }
    // The parser lists the variants of an enum itself.
    if option.kind == Kind::Word && !option.choices.is_empty() {
        help += &format!(": {}", option.choices.iter().map(described).collect::<Vec<_>>().join(", "));
    }
    if let Some(default) = &option.default {
        help += &format!(" [default: {default}]");
    }
    // Every other piece lies between backticks, and so names an option.
    let pieces = help.split('`').enumerate().map(|(index, piece)| {
        if index % 2 == 1 { format!("--{}", piece.replace('_', "-")) } else { piece.replace('"', "") }
    });
    pieces.collect()
}

fn described(Choice { name, summary }: &Choice) -> String {
    if summary.is_empty() { name.to_string() } else { format!("{name} ({summary})") }
}

/// One count, or the two ends of a range.
fn count_or_range(text: &str) -> Result<(usize, Option<usize>), &'static str> {
    let count = |text: &str| text.trim().parse().map_err(|_| "give a number, or a range such as 1..4");
    let Some((least, most)) = text.split_once("..") else { return Ok((count(text)?, None)) };
    match (count(least)?, count(most)?) {
        (least, most) if least <= most => Ok((least, Some(most))),
        _ => Err("give the lower end of the range first"),
    }
}

impl<T: Declared + DeserializeOwned> FromArgMatches for Flags<T> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut fields = Vec::new();
        let mut files = HashMap::new();
        for Declaration { name, kind, up_to, .. } in flagged::<T>() {
            let value = match (kind, up_to) {
                (Kind::Switch, _) => Some(Value::Switch(matches.get_flag(name))),
                (Kind::Count, Some(upper_end)) => {
                    let Some(&(least, most)) = matches.get_one::<(usize, Option<usize>)>(name) else {
                        continue;
                    };
                    if let Some(most) = most {
                        fields.push((upper_end, Value::Integer(most as u64)));
                    }
                    Some(Value::Integer(least as u64))
                }
                (Kind::Count, None) => {
                    matches.get_one(name).map(|&count: &usize| Value::Integer(count as u64))
                }
                (Kind::Seed, _) => matches.get_one(name).copied().map(Value::Integer),
                (Kind::Number, _) => matches.get_one(name).copied().map(Value::Number),
                (Kind::Variant | Kind::Word, _) => matches.get_one(name).cloned().map(Value::Word),
                (Kind::Words | Kind::Symbols, _) => matches
                    .get_many::<String>(name)
                    .map(|words| Value::Words(words.map(|word| word.trim().into()).collect())),
                (Kind::File, _) => {
                    if let Some(path) = matches.get_one::<PathBuf>(name) {
                        files.insert(name, path.clone());
                    }
                    None
                }
                (Kind::Indirect, _) => None,
            };
            if let Some(value) = value {
                fields.push((name, value));
            }
        }
        let options = T::deserialize(MapDeserializer::new(fields.into_iter()))
            .map_err(|error: Error| clap::Error::raw(clap::error::ErrorKind::InvalidValue, error))?;
        Ok(Self { options, files })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// The value of a flag. JSON would not do: it turns NaN and infinity, which the library must refuse, into null.
enum Value {
    Switch(bool),
    Integer(u64),
    Number(f64),
    Word(String),
    Words(Vec<String>),
}

impl IntoDeserializer<'_> for Value {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Value {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        match self {
            Self::Switch(switch) => visitor.visit_bool(switch),
            Self::Integer(integer) => visitor.visit_u64(integer),
            Self::Number(number) => visitor.visit_f64(number),
            Self::Word(word) => visitor.visit_string(word),
            Self::Words(words) => words.into_deserializer().deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Error> {
        visitor.visit_some(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Error> {
        match self {
            Self::Word(word) => visitor.visit_enum(word.into_deserializer()),
            other => other.deserialize_any(visitor),
        }
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
