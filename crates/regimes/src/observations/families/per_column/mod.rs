//! A distribution for each column. The columns are independent given the regime.

mod column;
mod derivatives;
mod distribution;
mod distributions;
mod file;
mod numeric;
mod own;
mod start;
mod step;

use column::{CATEGORICAL, Column};
use distribution::Collapse;
use file::{Fields, RegimeFields, Shape};
pub use numeric::ColumnParameters;
use numeric::Inputs;
use serde_json::Value;
use start::OTHERS;

use super::categorical::{self, codes};
use crate::chain::Segment;
use crate::chain::segment::path_of;
use crate::error::{Error, Result};
use crate::json;
use crate::json::validate;
use crate::math::free_in;
use crate::math::marginal::Marginal;
use crate::observations::block::Block;
use crate::observations::built_in::BuiltIn;
use crate::observations::density::Densities;
use crate::observations::description::{Description, DurationRule, FamilyInfo};
use crate::observations::family::{Family, TypedFamily};
use crate::observations::likelihood::{Likelihood, RowLikelihood};
use crate::observations::predictor::Predictor;
use crate::observations::quantity::{Quantity, column_effects, label, labelled};
use crate::observations::regression::effects::inputs_at;
use crate::observations::situation::{Add, Situation};
use crate::observations::start::{FamilyOptions, StartSetting, assignments};
use crate::observations::support::Support;
use crate::parameters::block::{BlockKind, Dimension, Domain, Role};
use crate::parameters::update::Update;
use crate::parameters::visit::Visit;
use crate::random::Random;
use crate::series::Series;
use crate::series::profile::Profile;

const EFFECTS: BlockKind = BlockKind::new("effects", &[Dimension::Input], Domain::Real);

/// A distribution for each column, such as gamma for the steps of an animal and von Mises for its turning angles. With
/// inputs it is a GLM-HMM.
///
/// Make one by a fit, or from its fields in a model file with [`Model::with_observations`](crate::Model::with_observations).
///
/// ```
/// use regimes::family::PerColumn;
/// use regimes::{FitOptions, Series};
///
/// let rain = Series::new(vec![0.0, 0.0, 0.0, 2.0, 6.0], 1)?.with_names(["rain"])?;
/// let options = FitOptions::default().with_regimes(1).with_family("rain=exponential").with_zero_mass(["rain"]);
/// let model = regimes::fit(&rain, &options)?.model;
///
/// let columns = model.family_as::<PerColumn>().unwrap();
/// assert!((columns.parameter(0, 0, "zero_mass").unwrap() - 0.6).abs() < 1e-4);
/// assert!((columns.parameter(0, 0, "mean").unwrap() - 4.0).abs() < 1e-3);
/// # Ok::<(), regimes::Error>(())
/// ```
#[doc(alias("moveHMM", "depmixS4", "zero-inflated", "negative binomial", "von Mises"))]
#[derive(Debug)]
pub struct PerColumn {
    regimes: usize,
    /// That of each input that has effects. Any exposures and trials come after those.
    centre: Vec<f64>,
    columns: Vec<Column>,
}

impl PerColumn {
    /// The name of a column's distribution.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn distribution(&self, column: usize) -> &str {
        self.columns[column].name()
    }

    /// The names of a column's parameters; none for a categorical one.
    ///
    /// # Panics
    /// If there is no such column.
    pub fn parameter_names(&self, column: usize) -> Vec<&'static str> {
        self.columns[column]
            .numeric()
            .iter()
            .flat_map(|own| own.parameters())
            .map(|own| own.kind.name)
            .collect()
    }

    /// The parameter of this name, such as `mean` or `zero_mass`, if the regime and the column have one.
    pub fn parameter(&self, regime: usize, column: usize, name: &str) -> Option<f64> {
        let numeric = self.columns.get(column)?.numeric()?;
        Some(
            numeric.regimes.get(regime)?.values
                [numeric.parameters().position(|own| own.kind.name == name)?],
        )
    }

    /// The inputs at which they have no effect. Any exposures and trials are further inputs, after these.
    pub fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// Whether the options of a fit ask for it, although their `family` may be one of the `others` by name.
    pub(crate) fn is_wanted(options: &FamilyOptions, others: impl Fn(&str) -> bool) -> bool {
        let adds =
            !(options.zero_mass.is_empty() && options.exposure.is_empty() && options.trials.is_empty());
        let Some(family) = &options.family else { return adds || !options.densities.is_empty() };
        let is_distribution =
            column::names().contains(family) || options.densities.iter().any(|own| own.name() == family);
        family.contains('=') || (is_distribution && (adds || !others(family)))
    }

    /// The names of the built-in distributions.
    pub(crate) fn distributions() -> Vec<String> {
        column::names()
    }

    /// The option `family` that makes every column categorical.
    pub(crate) fn of_symbols() -> String {
        format!("{OTHERS}={CATEGORICAL}")
    }

    /// The option `family` for steps and turning angles.
    pub(crate) const OF_TRACKS: &str = "step=gamma,angle=von-mises";

    /// Which of these `columns` a `family` makes categorical.
    pub(crate) fn categorical_columns(family: &str, columns: &[String]) -> Vec<usize> {
        let names = start::distributions(family, columns).unwrap_or_default();
        (0..names.len()).filter(|&column| names[column] == CATEGORICAL).collect()
    }

    /// The columns that a `family` names, each with whether it is categorical. `None` stands for all others.
    pub(crate) fn named_columns(family: &str) -> Vec<(Option<&str>, bool)> {
        let each = assignments(family).into_iter();
        each.map(|(column, name)| (column.filter(|&column| column != OTHERS), name == CATEGORICAL)).collect()
    }

    /// Takes the `observations` of a model file, which may name these densities too.
    pub(crate) fn read_with(json: Value, own: &Densities) -> Result<Self> {
        let Fields { distributions, centre, regimes } = json::typed(json)?;
        validate::not_empty("distributions", distributions.len())?;
        validate::vector("centre", &centre, centre.len())?;
        let count = distributions.len();
        let columns =
            validate::each("distributions", distributions, |shape| shape.column(&centre, count, own))?;
        let regimes = validate::each("regimes", regimes, |RegimeFields { columns: fields }| {
            validate::length("columns", fields.len(), count, "distribution")?;
            validate::each("columns", columns.iter().zip(fields), |(column, fields)| {
                file::read(column, fields)
            })
        })?;
        Self { regimes: 0, centre, columns }.with_regimes(regimes)
    }

    /// Whether all its distributions are built in, so that its file can be read back as it stands.
    pub(crate) fn is_built_in(&self) -> bool {
        let names = column::names();
        self.columns.iter().all(|column| names.iter().any(|name| name == column.name()))
    }

    /// Each column with its number and its stretch of the sums.
    fn shares(&self) -> impl Iterator<Item = (usize, &Column, std::ops::Range<usize>)> {
        self.columns.iter().enumerate().scan(0, |end, (index, column)| {
            let start = std::mem::replace(end, *end + column.statistics());
            Some((index, column, start..*end))
        })
    }

    /// One column's parts, each with its weight, in a row that has these `inputs`.
    fn mixture(&self, regime: usize, column: usize, inputs: &[f64]) -> Vec<(f64, Marginal)> {
        match &self.columns[column] {
            Column::Numbers(numeric) => {
                let rest = numeric.marginal(regime, inputs, &self.centre);
                match numeric.zero_mass(regime) {
                    Some(mass) => vec![(mass, Marginal::Exactly(0)), (1.0 - mass, rest)],
                    None => vec![(1.0, rest)],
                }
            }
            Column::Symbols(_) if inputs.iter().any(|input| input.is_nan()) => vec![(1.0, Marginal::Unknown)],
            Column::Symbols(symbols) => {
                let chances = symbols.probabilities(regime, &inputs[..self.centre.len()]);
                chances
                    .iter()
                    .enumerate()
                    .map(|(symbol, &chance)| (chance, Marginal::Exactly(symbol)))
                    .collect()
            }
        }
    }
}

/// With none for a row that lacks an input.
fn symbol_codes(block: &Block, column: usize, inputs: &Inputs) -> Vec<usize> {
    let mut codes = codes(block.column(column, 0));
    for &row in &inputs.silent {
        codes[row] = usize::MAX;
    }
    codes
}

impl TypedFamily for PerColumn {
    /// One for each column.
    type Regime = Vec<ColumnParameters>;

    fn regime(&self, regime: usize) -> Self::Regime {
        self.columns.iter().map(|column| column.regime(regime)).collect()
    }

    fn with_regimes(&self, regimes: Vec<Self::Regime>) -> Result<Self> {
        validate::not_empty("regimes", regimes.len())?;
        validate::each("regimes", &regimes, |own| {
            validate::length("columns", own.len(), self.columns.len(), "distribution")?;
            validate::each("columns", self.columns.iter().zip(own), |(column, own)| {
                column.check(own, self.centre.len())
            })
        })?;
        let rebuilt = |(at, column): (usize, &Column)| {
            column.with_regimes(regimes.iter().map(|own| own[at].clone()).collect())
        };
        let columns = self.columns.iter().enumerate().map(rebuilt).collect::<Result<_>>()?;
        Ok(Self { regimes: regimes.len(), centre: self.centre.clone(), columns })
    }
}

impl BuiltIn for PerColumn {
    /// The other blocks depend on the distributions.
    const INFO: &'static FamilyInfo = &FamilyInfo {
        name: "per-column",
        summary: "what COLUMN=NAME gives",
        options: &["diagonal", "symbols", "zero_mass", "exposure", "trials"],
        blocks: &[],
        has_centre: true,
        reads_symbols: false,
        lags_inputs: false,
        durations: DurationRule::Optional,
        pilot: None,
    };

    fn read(json: Value) -> Result<Self> {
        Self::read_with(json, &Vec::new())
    }

    fn flat_start(setting: &StartSetting, _: &mut Random) -> Result<Self> {
        let options = setting.options;
        let own = options.densities.first().map(|density| density.name());
        let family = options.family.as_deref().or(own).unwrap_or(super::gaussian::Gaussian::INFO.name);
        if family == Self::INFO.name {
            return Err(Error::options(
                "give `family` each column's distribution, as in step=gamma,angle=von-mises",
            ));
        }
        let (centre, columns) = start::columns(setting, family)?;
        Ok(Self { regimes: setting.regimes, centre, columns })
    }

    fn visit(&self, regime: &mut Self::Regime, visit: Visit) {
        for (at, (column, own)) in self.columns.iter().zip(regime).enumerate() {
            let Column::Numbers(numeric) = column else {
                visit(categorical::PROBABILITIES.of_column_alone(at), &mut own.values);
                visit(categorical::EFFECTS.of_column_alone(at), &mut own.effects);
                continue;
            };
            for (parameter, value) in numeric.parameters().zip(&mut own.values) {
                visit(parameter.kind.of_column_alone(at), value);
            }
            let role = if numeric.has_linear_effects() { Role::LinearEffects } else { Role::Other };
            for effects in &mut own.effects {
                visit(EFFECTS.with_role(role).of_column_alone(at), effects);
            }
        }
    }

    fn description(&self) -> Description {
        let support =
            |column: &Column| column.numeric().map_or(Support::Symbol, |own| own.distribution.support());
        let title = |column: &Column| {
            let Shape { distribution, zero_mass, exposure, .. } = Shape::of(column);
            let features = [(zero_mass, "a zero mass"), (exposure.is_some(), "an exposure")];
            let features: Vec<String> = features.iter().filter(|own| own.0).map(|own| own.1.into()).collect();
            Description::plain(&distribution, Vec::new()).featuring(&features).title
        };
        let mut titles: Vec<String> = self.columns.iter().map(title).collect();
        if titles.iter().all(|title| *title == titles[0]) {
            titles.truncate(1);
        }
        Description {
            distributions: self.columns.iter().map(|column| column.name().into()).collect(),
            zero_masses: self
                .columns
                .iter()
                .map(|column| column.numeric().is_some_and(|own| own.has_zero_mass))
                .collect(),
            offsets: self.inputs() - self.centre.len(),
            ..Description::plain(&titles.join(" + "), self.columns.iter().map(support).collect())
        }
    }

    fn quantities(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<Quantity> {
        let mut all = Vec::new();
        for (at, column) in self.columns.iter().enumerate() {
            let numeric = match column {
                Column::Numbers(numeric) => numeric,
                Column::Symbols(symbols) => {
                    let own = symbols.quantities(regime, columns, inputs).into_iter();
                    all.extend(own.map(|own| Quantity::new(label(&own.label, columns, at), own.value)));
                    continue;
                }
            };
            let own = &numeric.regimes[regime];
            let spread = numeric.parameters().position(|own| matches!(own.collapse, Collapse::AtFloor));
            for (index, (parameter, &value)) in numeric.parameters().zip(&own.values).enumerate() {
                let label = label(&parameter.kind.name.replace('_', " "), columns, at);
                all.push(match spread {
                    Some(spread) if index == 0 && numeric.has_linear_effects() => {
                        Quantity::level(label, value, own.values[spread])
                    }
                    _ => Quantity {
                        is_angle: parameter.kind.domain == Domain::Angle,
                        ..Quantity::new(label, value)
                    },
                });
            }
            all.extend(column_effects(&own.effects.concat(), inputs, columns, at));
        }
        all
    }
}

impl Family for PerColumn {
    fn name(&self) -> &str {
        Self::INFO.name
    }

    fn regimes(&self) -> usize {
        self.regimes
    }

    fn columns(&self) -> usize {
        self.columns.len()
    }

    fn inputs(&self) -> usize {
        let offsets = self.columns.iter().filter_map(|column| column.numeric()?.offset);
        offsets.max().map_or(self.centre.len(), |last| last + 1)
    }

    fn likelihood(&self) -> Likelihood<'_> {
        Likelihood::Rows(self)
    }

    fn column_symbols(&self, column: usize) -> Option<&[String]> {
        if let Column::Symbols(symbols) = self.columns.get(column)? { symbols.symbols() } else { None }
    }

    fn check(&self, series: &Series) -> Result<()> {
        let mut each = self.columns.iter().enumerate();
        each.try_for_each(|(at, column)| column.numeric().map_or(Ok(()), |own| own.check(series, at)))
    }

    fn to_json(&self) -> Result<Value> {
        let of_regime = |regime| RegimeFields {
            columns: self.columns.iter().map(|own| file::written(own, regime)).collect(),
        };
        let fields = Fields {
            distributions: self.columns.iter().map(Shape::of).collect(),
            centre: self.centre.clone(),
            regimes: (0..self.regimes).map(of_regime).collect(),
        };
        json::with_family(Self::INFO.name, fields)
    }

    fn describe(&self, regime: usize, columns: &[String], inputs: &[String]) -> Vec<(String, f64)> {
        labelled(self.quantities(regime, columns, inputs))
    }

    fn simulate(&self, segments: &[Segment], inputs: &[f64], random: &mut Random) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for (row, regime) in path_of(segments).into_iter().enumerate() {
            for column in 0..self.columns.len() {
                let (weights, parts): (Vec<f64>, Vec<Marginal>) =
                    self.mixture(regime, column, inputs_at(inputs, self.inputs(), row)).into_iter().unzip();
                values.push(parts[random.choose(&weights)].draw(random));
            }
        }
        Ok(values)
    }

    fn parts(&self, regime: usize) -> Vec<(&'static str, usize)> {
        let mut parts: Vec<(&'static str, usize)> = Vec::new();
        let mut add = |name: &'static str, count: usize| match parts.iter_mut().find(|part| part.0 == name) {
            Some(part) => part.1 += count,
            None => parts.push((name, count)),
        };
        let mut outcomes = 0;
        for column in &self.columns {
            if let Column::Numbers(numeric) = column {
                for parameter in numeric.parameters() {
                    add(parameter.kind.part, 1);
                }
                outcomes += 1;
            } else {
                let free = free_in(&column.regime(regime).values);
                add(categorical::PROBABILITIES.part, free);
                outcomes += free;
            }
        }
        if !self.centre.is_empty() {
            add(EFFECTS.part, outcomes * self.centre.len());
        }
        parts
    }

    fn statistics(&self) -> usize {
        self.columns.iter().map(Column::statistics).sum()
    }

    fn maximise(&self, sums: &[f64], update: &mut Update) -> Result<Option<Box<dyn Family>>> {
        let mut evidence = vec![0.0; self.regimes];
        let mut columns = Vec::new();
        for (at, column, share) in self.shares() {
            let sums = &sums[share];
            for (regime, rows) in evidence.iter_mut().enumerate() {
                *rows += match column {
                    Column::Numbers(numeric) => sums[regime * numeric.each_statistics()],
                    Column::Symbols(symbols) => symbols.rows_in(regime, sums),
                };
            }
            columns.push(match column {
                Column::Numbers(numeric) => Column::Numbers(numeric.maximised(at, sums, update)),
                Column::Symbols(symbols) => Column::Symbols(symbols.maximised(at, sums, update)),
            });
        }
        for (regime, &rows) in evidence.iter().enumerate() {
            update.report_evidence(regime, rows);
        }
        Ok(Some(Box::new(Self { regimes: self.regimes, centre: self.centre.clone(), columns })))
    }
}

impl RowLikelihood for PerColumn {
    fn allows_mixed_rows(&self) -> bool {
        true
    }

    fn log_densities(&self, block: &Block, out: &mut [f64]) {
        let inputs = Inputs::new(block, &self.centre, self.inputs());
        let out = &mut out[..self.regimes * block.width()];
        out.fill(0.0);
        for (at, column) in self.columns.iter().enumerate() {
            match column {
                Column::Numbers(numeric) => {
                    numeric.add_log_densities(&numeric.observed(block, at, &inputs), &inputs, out)
                }
                Column::Symbols(symbols) => {
                    symbols.add_log_densities(&symbol_codes(block, at, &inputs), block, out)
                }
            }
        }
    }

    fn accumulate(&self, block: &Block, weights: &[f64], _: &Profile, sums: &mut [f64]) {
        let inputs = Inputs::new(block, &self.centre, self.inputs());
        for (at, column, share) in self.shares() {
            let sums = &mut sums[share];
            match column {
                Column::Numbers(numeric) => {
                    numeric.add_sums(&numeric.observed(block, at, &inputs), &inputs, weights, sums)
                }
                Column::Symbols(symbols) => {
                    symbols.add_sums(&symbol_codes(block, at, &inputs), block, weights, sums)
                }
            }
        }
    }
}

impl Predictor for PerColumn {
    fn marginals(&self, situation: &Situation, series: &Series, row: usize, add: Add) {
        for column in 0..self.columns.len() {
            for (weight, part) in self.mixture(situation.regime, column, series.inputs_at(row)) {
                add(column, weight, part);
            }
        }
    }
}
