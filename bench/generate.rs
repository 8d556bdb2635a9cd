//! Seeded documents: the same arguments always give the same bytes.

use std::fmt::Write;

use fastrand::Rng;

/// The head of the vocabulary, most frequent first. Made-up words follow it.
const WORDS: &str = "the and i to of a you my in that is not it me for with be your his this but he have as \
    thou him so will what thy all her no by do shall if are we thee our lord on king good now sir from come \
    love well let here man night heart death sweet crown sword water storm ghost dagger";
const SYLLABLES: [&str; 12] = ["ba", "do", "fu", "ka", "lo", "mi", "nu", "pa", "ro", "ta", "vo", "zu"];
const VOCABULARY: f64 = 20_000.0;
const COUNTRIES: [&str; 8] = ["PT", "NL", "FR", "JP", "BR", "KE", "IN", "CA"];

/// A source of plays, records and prose.
pub struct Generator {
    rng: Rng,
    head: Vec<&'static str>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), head: WORDS.split_whitespace().collect() }
    }

    /// Ranks are log-uniform, which gives Zipf's law.
    pub fn words(&mut self, count: usize) -> String {
        let mut text = String::new();
        for _ in 0..count {
            let mut rank = VOCABULARY.powf(self.rng.f64()) as usize - 1;
            if let Some(word) = self.head.get(rank) {
                text += word;
            } else {
                while rank > 0 {
                    text += SYLLABLES[rank % SYLLABLES.len()];
                    rank /= SYLLABLES.len();
                }
            }
            text.push(' ');
        }
        text.pop();
        text
    }

    /// Five acts in the vocabulary of Jon Bosak's Shakespeare. Four scenes an act is a real play's size.
    pub fn play(&mut self, scenes: usize) -> String {
        let mut xml = format!("<PLAY>\n<TITLE>{}</TITLE>\n", self.words(4));
        for act in 1..=5 {
            _ = writeln!(xml, "<ACT><TITLE>ACT {act}</TITLE>");
            for scene in 1..=scenes {
                _ = writeln!(xml, "<SCENE><TITLE>SCENE {scene}. {}</TITLE>", self.words(4));
                for _ in 0..self.rng.usize(5..80) {
                    self.speech(&mut xml);
                }
                xml += "</SCENE>\n";
            }
            xml += "</ACT>\n";
        }
        xml + "</PLAY>\n"
    }

    fn speech(&mut self, xml: &mut String) {
        if self.rng.usize(..7) == 0 {
            _ = writeln!(xml, "<STAGEDIR>Enter {}</STAGEDIR>", self.words(3));
        }
        let speaker = match self.rng.usize(..400) {
            0 => "CURIO".to_owned(),
            1..6 => "HAMLET".to_owned(),
            other => format!("CITIZEN {other}"),
        };
        _ = writeln!(xml, "<SPEECH>\n<SPEAKER>{speaker}</SPEAKER>");
        for _ in 0..14f64.powf(self.rng.f64().powf(1.3)) as usize {
            let aside = if self.rng.usize(..150) == 0 { "<STAGEDIR>Aside</STAGEDIR> " } else { "" };
            let length = self.rng.usize(6..12);
            _ = writeln!(xml, "<LINE>{aside}{}</LINE>", self.words(length));
        }
        *xml += "</SPEECH>\n";
    }

    /// One record of about 270 bytes, with one to three attributes.
    pub fn record(&mut self, number: usize) -> String {
        let mut xml = format!("<record id=\"r{number}\"");
        if self.rng.bool() {
            _ = write!(xml, " country=\"{}\"", COUNTRIES[self.rng.usize(..COUNTRIES.len())]);
        }
        if self.rng.usize(..4) == 0 {
            xml += " status=\"retired\"";
        }
        let (year, price) = (self.rng.u32(1950..2025), self.rng.u32(1..1000));
        _ = write!(xml, "><name>{}</name><year>{year}</year><price>{price}</price>", self.words(3));
        for _ in 0..self.rng.usize(..4) {
            _ = write!(xml, "<tag>{}</tag>", self.words(1));
        }
        xml + &format!("<note>{}</note></record>\n", self.words(20))
    }

    /// A record in which nothing nests or repeats. Half of them lack the country.
    pub fn flat_record(&mut self, number: usize) -> String {
        let mut xml = format!("<record id=\"r{number}\"");
        if self.rng.bool() {
            _ = write!(xml, " country=\"{}\"", COUNTRIES[self.rng.usize(..COUNTRIES.len())]);
        }
        _ = write!(xml, "><name>{}</name>", self.words(3));
        _ = write!(xml, "<year>{}</year>", self.rng.u32(1950..2025));
        _ = write!(xml, "<price>{}.{}</price>", self.rng.u32(1..1000), self.rng.u32(1..10));
        xml + &format!("<note>{}</note></record>\n", self.words(10))
    }

    pub fn records(&mut self, count: usize) -> String {
        format!("<records>\n{}</records>\n", (0..count).map(|number| self.record(number)).collect::<String>())
    }

    /// Records whose keys are those of `keys`, shuffled, each once.
    pub fn keyed(&mut self, keys: std::ops::Range<usize>) -> String {
        let mut keys: Vec<_> = keys.collect();
        self.rng.shuffle(&mut keys);
        let rows = keys.iter().map(|key| format!("<row><k>k{key}</k><v>{}</v></row>\n", self.words(2)));
        format!("<rows>\n{}</rows>\n", rows.collect::<String>())
    }
}
