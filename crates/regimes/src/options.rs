//! The one declaration of each option.
//!
//! [`options!`] makes a struct of options, a builder method for each field, and a table of [`Declaration`]s. The
//! command line makes its flags and help from that table, and Python its keywords and their documentation.
//!
//! A field's doc comment is therefore read in three places:
//!
//! - Its first paragraph is the help of the flag. Rust and Python show the further ones too.
//! - A last sentence `Default: ….` says what holds if the option is not given.
//! - Other options are named between backticks, and values between double quotes.

use serde::de::{self, DeserializeOwned, Visitor};
use serde::{Deserializer, Serialize, forward_to_deserialize_any};

/// A struct of options that was made by [`options!`].
pub trait Declared {
    /// One for each field, in order.
    fn declarations() -> Vec<Declaration>;

    /// The names of the fields that are not at their defaults.
    fn given(&self) -> Vec<&'static str>;
}

/// What a front end needs to know of one option.
#[derive(Clone, Debug, Serialize)]
pub struct Declaration {
    /// The name of its field.
    pub name: &'static str,
    /// Its heading in the help.
    pub group: &'static str,
    /// What it takes.
    pub kind: Kind,
    /// The words that it takes, if they can be listed.
    pub choices: Vec<Choice>,
    /// What stands for its value in the help, if not what is usual for its kind.
    pub value_name: Option<&'static str>,
    /// The option that holds the upper end, if a front end takes a range for this one.
    pub up_to: Option<&'static str>,
    /// An option without which this one has no effect.
    pub requires: Option<&'static str>,
    /// The first paragraph of its documentation.
    pub summary: String,
    /// The further paragraphs.
    pub details: String,
    /// What holds if it is not given, in words.
    pub default: Option<String>,
}

/// What an option takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Yes or no.
    Switch,
    /// An integer of 0 or more.
    Count,
    /// An integer of 64 bits, which is 0 unless given.
    Seed,
    /// A real number.
    Number,
    /// The variant of an enum.
    Variant,
    /// A word that the library checks when it is used.
    Word,
    /// A list of words.
    Words,
    /// A list of values of the data, which may look like numbers.
    Symbols,
    /// Something that the command line keeps in a file.
    File,
    /// Something that has no flag and no keyword of its own: the end of a range, or values that come with the data.
    Indirect,
}

/// A word that an option takes.
#[derive(Clone, Debug, Serialize)]
pub struct Choice {
    /// The word.
    pub name: &'static str,
    /// What it means; empty if the name says it.
    pub summary: &'static str,
}

impl From<&'static str> for Choice {
    fn from(name: &'static str) -> Self {
        Self { name, summary: "" }
    }
}

impl From<(&'static str, &'static str)> for Choice {
    fn from((name, summary): (&'static str, &'static str)) -> Self {
        Self { name, summary }
    }
}

/// Each method but `new` is a key of the `#[option(…)]` attribute of [`options!`].
impl Declaration {
    pub(crate) fn new(name: &'static str, group: &'static str, kind: Kind, doc_lines: &[&str]) -> Self {
        let lines: Vec<&str> = doc_lines.iter().map(|line| line.trim()).collect();
        let paragraphs: Vec<String> =
            lines.split(|line| line.is_empty()).map(|lines| lines.join(" ")).collect();
        let doc = paragraphs.join("\n");
        let (text, default) = match doc.rsplit_once("Default: ") {
            Some((text, default)) => (text.trim_end(), Some(default.trim_end_matches('.').into())),
            None => (doc.as_str(), None),
        };
        let (summary, details) = text.split_once('\n').unwrap_or((text, ""));
        Self {
            name,
            group,
            kind,
            choices: Vec::new(),
            value_name: None,
            up_to: None,
            requires: None,
            summary: summary.into(),
            details: details.into(),
            default,
        }
    }

    pub(crate) fn kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn choices(self, choices: impl IntoIterator<Item = impl Into<Choice>>) -> Self {
        Self { choices: choices.into_iter().map(Into::into).collect(), ..self }
    }

    pub(crate) fn value_name(self, name: &'static str) -> Self {
        Self { value_name: Some(name), ..self }
    }

    pub(crate) fn up_to(self, option: &'static str) -> Self {
        Self { up_to: Some(option), ..self }
    }

    pub(crate) fn requires(self, option: &'static str) -> Self {
        Self { requires: Some(option), ..self }
    }

    /// Takes all but the group from the option of the same name among `others`.
    pub(crate) fn like(self, others: Vec<Self>) -> Self {
        let other = others.into_iter().find(|other| other.name == self.name);
        Self { group: self.group, ..other.expect("both structs have the option") }
    }
}

/// The names that the variants of an enum have in JSON.
pub fn variants<T: DeserializeOwned>() -> &'static [&'static str] {
    let mut names: &[&str] = &[];
    // It always fails, but by then the enum has told its variants.
    let _ = T::deserialize(VariantProbe(&mut names));
    names
}

struct VariantProbe<'a>(&'a mut &'static [&'static str]);

impl<'de> Deserializer<'de> for VariantProbe<'_> {
    type Error = de::value::Error;

    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
        Err(de::Error::custom("there is no value"))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        *self.0 = variants;
        self.deserialize_any(visitor)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

/// Declares a struct of options; see the module's documentation, and `FitOptions` for an example.
///
/// A field's `#[option(…)]` names its builder method, and may go on with `key = value` for the methods of
/// [`Declaration`]. Its [`Kind`] follows from its type.
macro_rules! options {
    (
        $(#[$attribute:meta])*
        pub struct $options:ident;

        $(group $group:literal {$(
            $(#[doc = $doc:literal])+
            #[option($builder:ident $(, $key:ident = $value:expr)*)]
            $(#[serde($skip:ident)])?
            pub $name:ident: $type:ident $(<$inner:ident>)?,
        )+})+
    ) => {
        $(#[$attribute])*
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct $options {$($(
            $(#[doc = $doc])+
            $(#[serde($skip)])?
            pub $name: $type $(<$inner>)?,
        )+)+}

        impl $options {
            $($($crate::options::options!(@builder $builder $name: $type $(<$inner>)?);)+)+
        }

        impl $crate::options::Declared for $options {
            fn declarations() -> Vec<$crate::options::Declaration> {
                use $crate::options::{Declaration, Kind, options};
                vec![$($({
                    let new = |kind: Kind| Declaration::new(stringify!($name), $group, kind, &[$($doc),+]);
                    options!(@declaration new $($skip)? $type $(<$inner>)?)$(.$key($value))*
                },)+)+]
            }

            fn given(&self) -> Vec<&'static str> {
                let all = [$($((stringify!($name), $crate::options::options!(@is_given self.$name, $type)),)+)+];
                all.into_iter().filter(|&(_, is_given)| is_given).map(|(name, _)| name).collect()
            }
        }
    };

    (@builder $builder:ident $name:ident: Option<String>) => {
        $crate::options::options!(@method $builder($name: impl Into<String>) Some($name.into()));
    };
    (@builder $builder:ident $name:ident: Option<$type:ident>) => {
        $crate::options::options!(@method $builder($name: $type) Some($name));
    };
    (@builder $builder:ident $name:ident: Vec<$type:ident>) => {
        $crate::options::options!(
            @method $builder($name: impl IntoIterator<Item = impl Into<$type>>)
            $name.into_iter().map(Into::into).collect()
        );
    };
    (@builder $builder:ident $name:ident: $type:ident) => {
        $crate::options::options!(@method $builder($name: $type) $name);
    };
    (@method $builder:ident($name:ident: $type:ty) $value:expr) => {
        #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
        #[must_use]
        pub fn $builder(mut self, $name: $type) -> Self {
            self.$name = $value;
            self
        }
    };

    (@declaration $new:ident skip $($type:tt)+) => { $new(Kind::File) };
    (@declaration $new:ident bool) => { $new(Kind::Switch) };
    (@declaration $new:ident u64) => { $new(Kind::Seed) };
    (@declaration $new:ident Option<usize>) => { $new(Kind::Count) };
    (@declaration $new:ident Option<f64>) => { $new(Kind::Number) };
    (@declaration $new:ident Option<String>) => { $new(Kind::Word) };
    (@declaration $new:ident Vec<String>) => { $new(Kind::Words) };
    (@declaration $new:ident Vec<f64>) => { $new(Kind::Indirect) };
    (@declaration $new:ident Option<$enum:ident>) => {
        $new(Kind::Variant).choices($crate::options::variants::<$enum>().iter().copied())
    };

    (@is_given $field:expr, Option) => { $field.is_some() };
    (@is_given $field:expr, Vec) => { !$field.is_empty() };
    (@is_given $field:expr, $type:ident) => { $field != $type::default() };
}

pub(crate) use options;
