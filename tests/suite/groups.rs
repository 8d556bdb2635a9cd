//! List columns, and aggregates under `--group-by` and `group by`.

use metid::{Cell, Index, Select, XPath};
use rusqlite::Connection;
use rusqlite::types::Value;

use crate::harness::{Folder, assert_has, index_of};

fn texts_of(rows: metid::Result<metid::Rows>) -> Vec<String> {
    let rows = rows.unwrap_or_else(|error| panic!("{error}"));
    rows.map(|row| row.unwrap().iter().map(|cell| cell.joined("+")).collect::<Vec<_>>().join("|")).collect()
}

/// The same random sales and products, as XML and as plain SQL tables.
struct Shop {
    index: Index,
    sql: Connection,
}

impl Shop {
    fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let sql = Connection::open_in_memory().unwrap();
        sql.execute_batch(
            "CREATE TABLE p (id, price); CREATE TABLE s (n, day, product, q); CREATE TABLE t (n, tag)",
        )
        .unwrap();
        let mut xml = String::from("<shop>");
        for id in 0..12 {
            let price = rng.i64(1..50);
            xml += &format!("<p id='{id}' price='{price}'/>");
            sql.execute("INSERT INTO p VALUES (?, ?)", [id, price]).unwrap();
        }
        for n in 0..700 {
            let day = rng.i64(0..9);
            let product = rng.i64(0..12);
            let quantity = rng.i64(-3..20);
            xml += &format!("<s n='{n}' day='{day}' product='{product}' q='{quantity}'>");
            sql.execute("INSERT INTO s VALUES (?, ?, ?, ?)", [n, day, product, quantity]).unwrap();
            for _ in 0..rng.usize(..4) {
                let tag = rng.i64(0..5);
                xml += &format!("<t>{tag}</t>");
                sql.execute("INSERT INTO t VALUES (?, ?)", [n, tag]).unwrap();
            }
            xml += "</s>";
        }
        Self { index: index_of(&[&(xml + "</shop>")]), sql }
    }

    fn by_sql(&self, query: &str) -> Vec<String> {
        let mut statement = self.sql.prepare(query).unwrap();
        let columns = statement.column_count();
        let spelled = |value: Value| match value {
            Value::Integer(number) => number.to_string(),
            Value::Real(number) => number.to_string(),
            Value::Text(text) => text,
            Value::Null | Value::Blob(_) => String::new(),
        };
        let rows = statement
            .query_map([], |row| Ok((0..columns).map(|at| spelled(row.get_unwrap(at))).collect::<Vec<_>>()));
        let rows: Vec<String> = rows.unwrap().map(|row| row.unwrap().join("|")).collect();
        assert!(!rows.is_empty(), "{query}");
        rows
    }
}

#[test]
fn group_by_in_a_statement_agrees_with_sqlite() {
    let shop = Shop::new(18);
    for (statement, sql) in [
        (
            "select s/@day, count(s), count(*), sum(s/@q), min(s/@q), max(s/@q), avg(s/@q) from s in //s group by 1 order by 1",
            "SELECT day, count(*), count(*), sum(q), min(q), max(q), avg(q) FROM s GROUP BY 1 ORDER BY 1",
        ),
        (
            "select s/@day as d, sum(p/@price), sum(s/@q * p/@price) as total from s in //s, p in //p
             where s/@product = p/@id group by d having total > 12000 and d != 3 order by total desc, d limit 4",
            "SELECT day, sum(price), sum(q * price) AS total FROM s JOIN p ON product = id
             GROUP BY 1 HAVING total > 12000 AND day != 3 ORDER BY total DESC, day LIMIT 4",
        ),
        (
            "select p/@id, p/@price, s/@day mod 2, max(s/@q) - min(s/@q) + p/@price from s in //s, p in //p
             where s/@product = p/@id group by p/@id, 3 order by 1, 3",
            "SELECT id, price, day % 2, max(q) - min(q) + price FROM s JOIN p ON product = id GROUP BY 1, 3 ORDER BY 1, 3",
        ),
        (
            "select s/t, count(s), sum(s/@q) from s in //s group by s/t having s/t != 2 order by 1",
            "SELECT tag, count(*), sum(q) FROM (SELECT DISTINCT s.n, q, tag FROM s LEFT JOIN t USING (n))
             GROUP BY 1 HAVING tag IS NOT 2 ORDER BY tag IS NULL, 1",
        ),
        (
            "select s/@day, count(s/t), sum(s/t), max(count(s/t)) from s in //s group by 1 order by count(s/t), 1",
            "SELECT day, sum(tags), sum(total), max(tags)
             FROM (SELECT day, count(tag) AS tags, total(tag) AS total FROM s LEFT JOIN t USING (n) GROUP BY n)
             GROUP BY 1 ORDER BY 2, 1",
        ),
        (
            "select count(s/t) as tags, count(s) from s in //s group by tags order by tags",
            "SELECT tags, count(*) FROM (SELECT count(tag) AS tags FROM s LEFT JOIN t USING (n) GROUP BY n) GROUP BY 1",
        ),
        (
            "select s/@day, string-join(s/@n, ';') from s in //s where s/@q = 7 group by 1",
            "SELECT day, group_concat(n, ';' ORDER BY n) FROM s WHERE q = 7 GROUP BY 1 ORDER BY min(n)",
        ),
        ("select distinct count(s) > 78 from s in //s group by s/@day order by 1", "SELECT DISTINCT iif(count(*) > 78, 'true', 'false') FROM s GROUP BY day ORDER BY 1"),
        ("select sum(s/@q) from s in //s group by true()", "SELECT sum(q) FROM s"),
    ] {
        assert_eq!(texts_of(shop.index.select(statement)), shop.by_sql(sql), "{statement}");
    }
}

#[test]
fn columns_of_groups_agree_with_sqlite() {
    let shop = Shop::new(19);
    let columns = [
        ("q", "sum(@q)"),
        ("range", "max(@q) - min(@q)"),
        ("tags", "count(t)"),
        ("large", "count(.[@q > 9])"),
    ];
    assert_eq!(
        texts_of(shop.index.aggregate("//s", "t", columns)),
        shop.by_sql(
            "SELECT tag, count(*), sum(q), max(q) - min(q), sum((SELECT count(*) FROM t WHERE t.n = tagged.n)), sum(q > 9)
             FROM (SELECT DISTINCT s.n, q, tag FROM s LEFT JOIN t USING (n)) AS tagged GROUP BY 1 ORDER BY 2 DESC, min(n)"
        )
    );
}

const SALES: &str =
    "<r><e day='a' v='1'><x/></e><e day='b' v='two'/><e day='a' v='4'><x/></e><e day='c'/></r>";

#[test]
fn what_is_no_number_or_is_missing_is_not_hidden() {
    let statement = "select e/@day, sum(e/@v), avg(e/@v), max(e/@v) from e in //e group by 1";
    assert_eq!(texts_of(index_of(&[SALES]).select(statement)), ["a|5|2.5|4", "b|NaN|NaN|NaN", "c|0|NaN|NaN"]);
}

#[test]
fn an_empty_element_is_a_true_condition_for_a_group() {
    let statement = "select e/@day from e in //e group by 1 having count(e) > 0 and e/x";
    assert_eq!(texts_of(index_of(&[SALES]).select(statement)), ["a"]);
}

#[test]
fn faults_in_groups_are_named() {
    let index = index_of(&[SALES]);
    let fault =
        |select: Select| match index.select(select).and_then(Iterator::collect::<metid::Result<Vec<_>>>) {
            Ok(rows) => panic!("it gave {rows:?}"),
            Err(error) => error.to_string(),
        };
    for (statement, message) in [
        ("select e/@v from e in //e group by e/@day", "`e/@v` is not the same in all the rows of a group"),
        ("select e from e in //e group by 2", "there is no column 2"),
        ("select e from e in //e having e", "`having` follows `group by`"),
        (
            "select string-join(e, e/@day) from e in //e group by e",
            "the separator must be a string in quotes",
        ),
    ] {
        assert_has(&fault(Select::new(statement)), message);
    }
    assert_has(&index.select("select sum(e/@v * 2) from e in //e").unwrap().notes().concat(), "for each row");
    assert_has(&fault(Select::new("select e from e in //e group by 1").relax(true)), "cannot be relaxed");
    assert_has(
        &index.aggregate("//e", "@day", [("count", "1")]).unwrap_err().to_string(),
        "two columns named `count`",
    );
}

#[test]
fn an_aggregate_that_looks_like_a_total_is_noted() {
    let index = index_of(&[SALES]);
    let notes = |statement: &str| index.select(statement).unwrap().notes().join("\n");
    assert_has(&notes("select sum(e/@v) from e in //e"), "sum() is worked out for each row");
    assert_has(&notes("select count(e) from e in //e"), "count() is worked out for each row");
    assert_eq!(notes("select count(e/x) from e in //e"), "");
    assert_eq!(notes("select sum(e/@v) from e in //e group by e/@day"), "");
}

#[test]
fn a_list_column_is_a_list_in_every_row() {
    let index = index_of(&["<r><b/><b><a>x</a></b><b><a>y</a><a/></b></r>"]);
    let rows = index.table("//b", [("a", XPath::new("a").unwrap().list())]).unwrap();
    let cells: Vec<Cell> = rows.flat_map(Result::unwrap).collect();
    let list = |texts: &[&str]| Cell::List(texts.iter().map(|&text| text.to_owned()).collect());
    assert_eq!(cells, [list(&[]), list(&["x"]), list(&["y", ""])]);
}

#[test]
fn the_command_keeps_columns_and_lists_in_the_order_given() {
    let folder = Folder::with(&[("a.xml", SALES)]);
    let arguments =
        ["query", "a.xml", "//e", "--group-by", "@day", "--list", "v=@v", "--column", "x=count(x)"];
    let output = folder.expect(0, &[&arguments[..], &["--limit", "2", "--format", "jsonl"]].concat());
    assert_eq!(
        output.stdout,
        concat!(
            r#"{"value":"a","count":2,"v":["1","4"],"x":2}"#,
            "\n",
            r#"{"value":"b","count":1,"v":["two"],"x":0}"#,
            "\n"
        )
    );
}
