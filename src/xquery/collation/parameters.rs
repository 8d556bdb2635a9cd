//! The parameters in the URI of a UCA collation, such as `lang=de;strength=primary`.

use icu_collator::options::{AlternateHandling, CaseLevel, CollatorOptions, MaxVariable, Strength};
use icu_collator::preferences::{CollationCaseFirst, CollationNumericOrdering};
use icu_collator::{CollatorBorrowed, CollatorPreferences};
use icu_locale_core::{Locale, locale};

use crate::xquery::quoting::quoted;
use crate::{Error, Result};

#[derive(Clone, Default)]
pub(super) struct Settings {
    language: Option<Locale>,
    options: CollatorOptions,
    case_first: Option<CollationCaseFirst>,
    numeric: Option<CollationNumericOrdering>,
    /// Whether spaces and punctuation are ignored even at the fourth strength.
    is_blanked: bool,
    /// Whether accents are compared from the end of the string.
    is_backwards: Option<bool>,
}

impl Settings {
    /// As the standard asks, a parameter that cannot be followed is passed over, unless there is `fallback=no`.
    pub fn parse(parameters: &str) -> Result<Self> {
        let mut settings = Self::default();
        let mut may_fall_back = true;
        let mut unsupported = None;
        for parameter in parameters.split(';').filter(|parameter| !parameter.is_empty()) {
            let (keyword, value) = parameter.split_once('=').unwrap_or((parameter, ""));
            if keyword == "fallback" {
                may_fall_back = value != "no";
            } else if settings.set(keyword, value).is_none() {
                unsupported = Some(parameter);
            }
        }
        if settings.is_blanked && settings.options.strength == Some(Strength::Quaternary) {
            settings.options.strength = Some(Strength::Tertiary);
        }
        if settings.follow_backwards().is_none() {
            unsupported = Some("backwards=yes");
        }
        match unsupported {
            Some(parameter) if !may_fall_back => {
                let message = format!("the collation parameter {} is not supported", quoted(parameter));
                Err(Error::coded("FOCH0002", message).with_hint("leave it out, or leave out `fallback=no`"))
            }
            _ => Ok(settings),
        }
    }

    /// `None` if the parameter is not supported.
    fn set(&mut self, keyword: &str, value: &str) -> Option<()> {
        match (keyword, value) {
            ("lang", _) => self.language = Some(value.parse().ok()?),
            ("strength", "primary" | "1") => self.options.strength = Some(Strength::Primary),
            ("strength", "secondary" | "2") => self.options.strength = Some(Strength::Secondary),
            ("strength", "tertiary" | "3") => self.options.strength = Some(Strength::Tertiary),
            ("strength", "quaternary" | "4") => self.options.strength = Some(Strength::Quaternary),
            ("strength", "identical" | "5") => self.options.strength = Some(Strength::Identical),
            ("maxVariable", "space") => self.options.max_variable = Some(MaxVariable::Space),
            ("maxVariable", "punct") => self.options.max_variable = Some(MaxVariable::Punctuation),
            ("maxVariable", "symbol") => self.options.max_variable = Some(MaxVariable::Symbol),
            ("maxVariable", "currency") => self.options.max_variable = Some(MaxVariable::Currency),
            ("alternate", "non-ignorable") => {
                self.options.alternate_handling = Some(AlternateHandling::NonIgnorable);
                self.is_blanked = false;
            }
            ("alternate", "shifted" | "blanked") => {
                self.options.alternate_handling = Some(AlternateHandling::Shifted);
                self.is_blanked = value == "blanked";
            }
            ("backwards", "yes" | "no") => self.is_backwards = Some(value == "yes"),
            // The collator always normalizes, which changes nothing for the text that `no` is meant for.
            ("normalization", "yes" | "no") => {}
            ("caseLevel", "yes") => self.options.case_level = Some(CaseLevel::On),
            ("caseLevel", "no") => self.options.case_level = Some(CaseLevel::Off),
            ("caseFirst", "upper") => self.case_first = Some(CollationCaseFirst::Upper),
            ("caseFirst", "lower") => self.case_first = Some(CollationCaseFirst::Lower),
            ("numeric", "yes") => self.numeric = Some(CollationNumericOrdering::True),
            ("numeric", "no") => self.numeric = Some(CollationNumericOrdering::False),
            _ => return None,
        }
        Some(())
    }

    /// The collator has no such option. But Canadian French is the default order with accents compared backwards,
    /// so it can stand for the languages that have the default order. Returns `None` for other languages.
    fn follow_backwards(&mut self) -> Option<()> {
        let has_default_order = self
            .language
            .as_ref()
            .is_none_or(|locale| matches!(locale.id.language.as_str(), "und" | "en" | "fr"));
        match self.is_backwards {
            Some(true) if has_default_order => self.language = Some(locale!("fr-CA")),
            Some(false) if has_default_order => self.language = None,
            Some(true) => return None,
            Some(false) | None => {}
        }
        Some(())
    }

    /// The same order of base letters, with no regard to accents or case.
    pub fn by_letters(&self) -> Self {
        let mut settings = self.clone();
        settings.options.strength = Some(Strength::Primary);
        settings.options.case_level = Some(CaseLevel::Off);
        settings
    }

    pub fn collator(&self) -> Result<CollatorBorrowed<'static>> {
        let mut preferences = self.language.as_ref().map(CollatorPreferences::from).unwrap_or_default();
        preferences.case_first = self.case_first.or(preferences.case_first);
        preferences.numeric_ordering = self.numeric.or(preferences.numeric_ordering);
        CollatorBorrowed::try_new(preferences, self.options)
            .map_err(|error| Error::coded("FOCH0002", format!("the collation cannot be loaded: {error}")))
    }
}
