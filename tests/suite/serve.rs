//! The routes and guards of `metid serve`, over real connections. `tests/web` drives the page.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};
use tempfile::TempDir;

const SHOP: &str = "<!--stock--><shop>
<book year='1995'><title>Tides</title><note>A <em>short</em> history<?keep dry?> of lanterns</note></book>
<book year='2004'><title>=1+1</title><out/></book>
</shop><!--end-->";

/// On the document of `Server::with_rows`, this takes 10^12 steps.
const ENDLESS: &str = "select a from a in //r, b in //r, c in //r where a + b + c < 0";

struct Server {
    child: Child,
    port: u16,
    folder: TempDir,
}

struct Response {
    status: u16,
    /// In lower case.
    head: String,
    body: String,
}

fn address(route: &str, parameters: &[(&str, &str)]) -> String {
    let pair =
        |(name, value): &(&str, &str)| format!("{name}={}", utf8_percent_encode(value, NON_ALPHANUMERIC));
    format!("/api/{route}?{}", parameters.iter().map(pair).collect::<Vec<_>>().join("&"))
}

fn metid(folder: &TempDir, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_metid"));
    // So that the index made on the fly goes with the folder, however the server ends.
    command.args(args).current_dir(folder).env("TMPDIR", folder.path());
    command
}

impl Server {
    fn start(xml: &str, time_limit: &str) -> Self {
        let folder = TempDir::new().unwrap();
        std::fs::write(folder.path().join("a.xml"), xml).unwrap();
        let mut command = metid(&folder, &["serve", "a.xml", "--port", "0", "--time-limit", time_limit]);
        let child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (mut server, mut url) = (Self { child, port: 0, folder }, String::new());
        BufReader::new(server.child.stdout.take().unwrap()).read_line(&mut url).unwrap();
        let port = url.strip_prefix("http://127.0.0.1:").and_then(|rest| rest.strip_suffix("/\n"));
        server.port = port.expect("the first line is the address").parse().unwrap();
        server
    }

    fn shop() -> Self {
        Self::start(SHOP, "600")
    }

    fn with_rows(time_limit: &str) -> Self {
        Self::start(&format!("<rows>{}</rows>", "<r>1</r>".repeat(10_000)), time_limit)
    }

    /// Sends a request line and headers.
    fn begin(&self, head: &str) -> TcpStream {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.write_all(format!("{head}\r\nConnection: close\r\n\r\n").as_bytes()).unwrap();
        stream
    }

    fn send(&self, head: &str) -> Response {
        let mut text = String::new();
        self.begin(head).read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap();
        Response { status: head[9..12].parse().unwrap(), head: head.to_lowercase(), body: body.to_owned() }
    }

    fn get(&self, address: &str) -> Response {
        self.send(&format!("GET {address} HTTP/1.1\r\nHost: localhost"))
    }

    #[track_caller]
    fn json(&self, status: u16, route: &str, parameters: &[(&str, &str)]) -> Value {
        let response = self.get(&address(route, parameters));
        assert_eq!(response.status, status, "{route} {parameters:?}: {}", response.body);
        serde_json::from_str(&response.body).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn the_catalog_describes_the_source() {
    let server = Server::shop();
    let index = server.json(200, "index", &[]);
    assert_eq!(json!([index["source"], index["documents"], index["elements"]]), json!(["a.xml", 1, 8]));
    assert_eq!(
        server.json(200, "documents", &[])["results"],
        json!([{
            "document": "a.xml", "collection": null, "elements": 8, "bytes": SHOP.len(), "edited": false,
            "mended": false, "key": null,
        }])
    );
    assert_eq!(
        server.json(200, "paths", &[("offset", "2"), ("limit", "1")])["results"],
        json!([{ "path": "/shop/book/@year", "namespace": "", "count": 2, "sample": "1995" }])
    );
    assert_eq!(server.json(200, "views", &[])["total"], 0);
    assert_eq!(server.json(200, "documents", &[("document", "b*")])["total"], 0);
}

#[test]
fn each_question_gives_its_results() {
    let server = Server::shop();
    let mut found = server.json(200, "find", &[("attribute", "year=2004"), ("children", "2..")]);
    assert!(found["sql"].as_str().unwrap().contains("'2004'") && found["milliseconds"].is_number());
    assert!(found["results"][0]["id"].take().is_string());
    assert_eq!(
        found["results"],
        json!([{
            "document": "a.xml", "line": 3, "path": "/shop[1]/book[2]", "name": "book", "metid": "/2/1/0/0/1/1/1",
            "kind": "element", "id": null, "attributes": [{ "name": "year", "value": "2004" }], "excerpt": "=1+1",
        }])
    );

    let value = |xpath| server.json(200, "query", &[("xpath", xpath), ("var", "y=2004")])["value"].take();
    assert_eq!(
        json!([value("count(//book[@year = $y])"), value("1 = 2"), value("0 div 0")]),
        json!([1, false, "NaN"])
    );
    let table =
        server.json(200, "query", &[("xpath", "//book"), ("column", "year=@year"), ("column", "n=count(*)")]);
    assert_eq!(
        json!([table["columns"], table["results"]]),
        json!([["year", "n"], [["1995", 2], ["2004", 2]]])
    );
    assert!(server.json(200, "query", &[("xpath", "//bok")])["notes"][0].as_str().unwrap().contains("book"));

    let best = server.json(200, "search", &[("words", "tide lantern")])["results"][0].take();
    assert_eq!(json!([best["path"], best["distance"], best["score"]]), json!(["/shop[1]/book[1]", 2, 100]));
    assert_eq!(best["snippet_parts"][0], json!({ "text": "Tides", "matched": true }));
    assert_eq!(best["tree"][2]["words"], json!(["lantern"]));

    let statement = "select b/title from b in //book where b/@year < 2000";
    assert_eq!(server.json(200, "select", &[("statement", statement)])["results"], json!([["Tides"]]));
}

#[test]
fn a_count_is_the_number_of_results_that_it_narrows_to() {
    let server =
        Server::start("<r><p k='a'>tide, tide</p><p k='b'>tide</p><p k='b'>tide</p><p>tide</p></r>", "600");
    let expected = [
        ("search", json!([["b", 2], ["", 1], ["a", 1]])),
        ("concordance", json!([["a", 2], ["b", 2], ["", 1]])),
    ];
    for (route, counts) in expected {
        assert_eq!(server.json(200, route, &[("words", "tide"), ("group-by", "@k")])["results"], counts);
        for count in counts.as_array().unwrap() {
            let narrowed = [("words", "tide"), ("where", "@k"), ("is", count[0].as_str().unwrap())];
            assert_eq!(server.json(200, route, &narrowed)["total"], count[1]);
        }
        let fault = server.json(400, route, &[("words", "tide"), ("where", "@k")]);
        assert_eq!(fault["error"]["parameter"], "where");
    }
}

#[test]
fn the_text_of_a_stretch_has_a_phrase_marked_on_both_sides_of_a_tag() {
    let asked = [("document", "a.xml"), ("path", "//note"), ("after", "1"), ("words", "\"short history\"")];
    let text = Server::shop().json(200, "text", &asked);
    let pieces = text["pieces"].as_array().unwrap();
    let parts = pieces.iter().filter_map(|piece| piece["parts"].as_array()).flatten();
    let shown = |part: &Value| match part["text"].as_str().unwrap() {
        marked if part["matched"] == true => format!("«{marked}»"),
        plain => plain.to_owned(),
    };
    assert_eq!(parts.map(shown).collect::<String>().trim(), "A «short» «history» of lanterns");
    assert_eq!(json!([text["open"][0]["name"], text["open"][1]["name"]]), json!(["shop", "book"]));
}

#[test]
fn a_page_knows_the_total_wherever_it_lies() {
    let server = Server::with_rows("600");
    for (offset, limit, length) in [("0", "0", 0), ("0", "1000", 1000), ("9998", "5", 2), ("20000", "5", 0)] {
        let page = server.json(200, "find", &[("element", "r"), ("offset", offset), ("limit", limit)]);
        assert_eq!((&page["total"], page["results"].as_array().unwrap().len()), (&json!(10_000), length));
    }
    assert_eq!(
        server.json(200, "find", &[("element", "r"), ("offset", "70")])["results"][0]["path"],
        "/rows[1]/r[71]"
    );
}

#[test]
fn a_download_is_what_the_command_prints() {
    let server = Server::shop();
    let questions: [(_, _, &[_]); 6] = [
        ("query", &[("xpath", "//title")][..], &["query", "a.xml", "//title"]),
        ("search", &[("words", "tide lantern")], &["search", "a.xml", "tide", "lantern"]),
        ("concordance", &[("words", "lantern")], &["concordance", "a.xml", "lantern"]),
        ("words", &[("xpath", "//note")], &["words", "a.xml", "//note"]),
        ("documents", &[], &["list", "a.xml"]),
        ("paths", &[], &["paths", "a.xml"]),
    ];
    for (route, parameters, args) in questions {
        for format in ["csv", "json"] {
            let response = server.get(&address(route, &[parameters, &[("format", format)]].concat()));
            let printed = metid(&server.folder, args).args(["--format", format]).output().unwrap().stdout;
            assert_eq!(response.body, String::from_utf8(printed).unwrap(), "{route} as {format}");
            assert!(response.head.contains("content-disposition: attachment"));
        }
    }
    assert!(server.get("/api/find?element=title&format=csv").body.contains(",'=1+1"));
}

#[test]
fn an_element_names_its_relatives() {
    let server = Server::shop();
    let note = server.json(200, "element", &[("document", "a.xml"), ("path", "//note/text()[2]")]);
    let names = ["parent", "child", "previous", "next", "following"].map(|relative| &note[relative]["name"]);
    assert_eq!(json!(names), json!(["book", "em", "title", null, "book"]));
    assert_eq!(json!([note["ancestors"][0]["name"], note["parent"]["children"]]), json!(["shop", 2]));
    assert_eq!(
        server.json(200, "element", &[("id", note["id"].as_str().unwrap())])["path"],
        "/shop[1]/book[1]/note[1]"
    );
}

fn written(stretch: &Value) -> String {
    let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
    let piece = |piece: &Value| {
        let (name, content) = (text(&piece["name"]), text(&piece["text"]));
        match piece["kind"].as_str().unwrap() {
            "start" => {
                let attribute = |one: &Value| format!(" {}='{}'", text(&one["name"]), text(&one["value"]));
                format!(
                    "<{name}{}>",
                    piece["attributes"].as_array().unwrap().iter().map(attribute).collect::<String>()
                )
            }
            "end" => format!("</{name}>"),
            "comment" => format!("<!--{content}-->"),
            "processing-instruction" => format!("<?{name} {content}?>"),
            _ => content,
        }
    };
    stretch["pieces"].as_array().unwrap().iter().map(piece).collect()
}

#[test]
fn stretches_of_any_size_add_up_to_the_document_in_both_directions() {
    let server = Server::shop();
    for size in ["0", "1", "2", "1000"] {
        for (start, link, before, after) in [("/*", "next", "0", size), ("//out", "previous", size, "0")] {
            let mut id = server.json(200, "element", &[("document", "a.xml"), ("path", start)])["id"].take();
            let mut xml = String::new();
            while let Some(at) = id.as_str() {
                let stretch = server.json(200, "read", &[("id", at), ("before", before), ("after", after)]);
                xml.insert_str(if link == "next" { xml.len() } else { 0 }, &written(&stretch));
                id = stretch[link]["id"].clone();
            }
            assert_eq!(xml, SHOP.replace("<out/>", "<out></out>"), "by {link}, {size} at a time");
        }
    }
}

#[test]
fn only_running_text_is_inline() {
    let server = Server::start("<doc><p>Some <sub><i>n</i></sub> words</p><list><item/></list></doc>", "600");
    let stretch = server.json(200, "read", &[("document", "a.xml")]);
    let starts = stretch["pieces"].as_array().unwrap().iter().filter(|piece| piece["inline"] == false);
    let lines = json!({ "pieces": starts.collect::<Vec<_>>() });
    assert_eq!(written(&lines), "<doc><p><list><item></list></doc>");
}

#[test]
fn a_fault_names_its_parameter_and_place() {
    let server = Server::shop();
    let error = server.json(400, "query", &[("xpath", "//book\n[@year = ]")])["error"].take();
    assert_eq!(
        json!([error["kind"], error["parameter"], error["line"], error["column"]]),
        json!(["query", "xpath", 2, 10])
    );
    for (status, address, parameter) in [
        (400, "query", "xpath"),
        (400, "query?xpath=%FF%00", "xpath"),
        (400, "query?xpath=1&xpath=2", "xpath"),
        (400, "query?xpath=/*&column=nameless", "column"),
        (400, "query?xpath=/*&strict=perhaps", "strict"),
        (400, "find?elemnt=book", "elemnt"),
        (400, "find?depth=5..2", "depth"),
        (400, "find?limit=1001", "limit"),
        (400, "find?offset=-1", "offset"),
        (400, "find?format=xml", "format"),
        (400, "find?document=[", "document"),
        (400, "search?words=a&max-distance=4294967296", "max-distance"),
        (400, "select?statement=select", "statement"),
        (400, "read?id=x", "id"),
        (400, "read?document=a.xml&before=1001", "before"),
        (400, "element?document=a.xml&path=1", "path"),
        (404, "find?collection=none", "collection"),
        (404, "element?id=-9223372036854775808", "id"),
        (404, "read?id=9223372036854775807", "id"),
        (404, "element?document=b.xml", "document"),
        (404, "element?document=a.xml&path=/none", "path"),
    ] {
        let response = server.get(&format!("/api/{address}"));
        let body: Value = serde_json::from_str(&response.body).unwrap();
        assert_eq!(
            (response.status, &body["error"]["parameter"]),
            (status, &json!(parameter)),
            "{address}: {body}"
        );
    }
    server.json(400, "query", &[("xpath", &"(".repeat(5000))]);
}

#[test]
fn only_reads_addressed_to_loopback_are_answered() {
    let server = Server::shop();
    let status = |method: &str, headers: &str| {
        server.send(&format!("{method} /api/index HTTP/1.1\r\n{headers}")).status
    };
    for host in ["localhost", "LOCALHOST:9000", "127.0.0.1:80", "[::1]", "[::1]:80"] {
        assert_eq!(status("GET", &format!("Host: {host}")), 200, "{host}");
    }
    for host in
        ["other.test", "localhost.other.test", "127.0.0.1.other.test:80", "localhost:80@other.test", ""]
    {
        assert_eq!(status("GET", &format!("Host: {host}")), 403, "{host}");
    }
    assert_eq!(status("GET", "Accept: */*"), 403);
    assert_eq!(status("GET", "Host: localhost\r\nHost: other.test"), 403);
    assert_eq!(server.send("GET / HTTP/1.1\r\nHost: other.test").status, 403);
    for (site, expected) in [("cross-site", 403), ("same-site", 403), ("same-origin", 200), ("none", 200)] {
        assert_eq!(status("GET", &format!("Host: localhost\r\nSec-Fetch-Site: {site}")), expected, "{site}");
    }
    for (method, expected) in [("HEAD", 200), ("POST", 405), ("PUT", 405), ("DELETE", 405), ("OPTIONS", 405)]
    {
        assert_eq!(status(method, "Host: localhost"), expected, "{method}");
    }
}

#[test]
fn oversized_requests_are_refused() {
    let server = Server::shop();
    let of_length = |length: usize| format!("{:a<length$}", "/api/find?element=");
    assert_eq!(server.get(&of_length(16_384)).status, 200);
    assert_eq!(server.get(&of_length(16_385)).status, 414);
    let status = |header: &str| server.send(&format!("GET / HTTP/1.1\r\nHost: localhost\r\n{header}")).status;
    assert_eq!(status(&format!("Cookie: {}", "a".repeat(65_000))), 200);
    assert_eq!(status(&format!("Cookie: {}", "a".repeat(66_000))), 431);
    assert_eq!(status("Content-Length: 1000000000"), 413);
    assert_eq!(status("Transfer-Encoding: chunked"), 413);
}

#[test]
fn every_response_carries_the_policy_and_no_file_is_served() {
    let server = Server::shop();
    for (address, status) in [
        ("/", 200),
        ("/read?id=1", 200),
        ("/page/main.js", 200),
        ("/api/query", 400),
        ("/a.xml", 404),
        ("/page/../a.xml", 404),
    ] {
        let Response { status: given, head, .. } = server.get(address);
        assert_eq!(given, status, "{address}");
        assert!(head.contains("content-security-policy: default-src 'none'; script-src 'self';"), "{head}");
        assert!(head.contains("x-content-type-options: nosniff") && !head.contains("unsafe-"), "{head}");
    }
}

#[test]
fn xquery_gives_items_as_a_page_or_a_file() {
    let server = Server::shop();
    let query = "(//book[@year = $y], <a/>, 1.5, map { 'k': 1 to 30 })";
    let page = server.json(200, "xquery", &[("query", query), ("var", "y=2004")]);
    let [stored, new, number, map] = page["results"].as_array().unwrap().as_slice() else { panic!("{page}") };
    assert_eq!(json!([stored["node"]["document"], stored["node"]["line"]]), json!(["a.xml", 3]));
    assert_eq!(new, &json!({ "type": "element()", "text": "<a/>" }));
    assert_eq!(number, &json!({ "type": "xs:decimal", "text": "1.5" }));
    let entry = &map["entries"][0];
    assert_eq!(json!([entry["key"], entry["count"], entry["items"][1]["text"]]), json!(["k", 30, "2"]));

    let page = server.json(200, "xquery", &[("query", "1 to 5000"), ("offset", "70"), ("limit", "1")]);
    assert_eq!(json!([page["total"], page["results"][0]["text"]]), json!([5000, "71"]));
    assert!(server.json(200, "xquery", &[("query", "1"), ("explain", "true")])["plan"].is_string());

    let maps = "//book ! map { 'title': string(title), 'n': [count(*)] }";
    let file =
        |format| server.get(&address("xquery", &[("query", maps), ("format", format), ("offset", "1")]));
    assert_eq!(file("csv").body, "title,n\n'=1+1,2\n");
    assert_eq!(file("jsonl").body, "{\"title\":\"=1+1\",\"n\":[2]}\n");
}

#[test]
fn xquery_reads_no_module_and_has_a_memory_limit() {
    let server = Server::shop();
    let error = |query| server.json(400, "xquery", &[("query", query)])["error"].take();
    let late = error("1,\n1 idiv count(//none)");
    assert_eq!(json!([late["code"], late["parameter"], late["line"]]), json!(["FOAR0001", "query", 2]));

    std::fs::write(server.folder.path().join("m.xqm"), "module namespace m = 'urn:m';").unwrap();
    assert_eq!(error("import module namespace m = 'urn:m' at 'm.xqm'; 1")["code"], "XQST0059");

    let doubling = error("fold-left(1 to 40, 'a', function($text, $n) { $text || $text })");
    assert!(doubling["message"].as_str().unwrap().contains("limit of 250 MB"), "{doubling}");
}

#[test]
fn an_endless_xquery_stops_at_the_time_limit_and_frees_its_worker() {
    let server = Server::start(SHOP, "1");
    let endless = [("query", "for $n in 1 to 1000000000000 where $n * $n < 0 return $n")];
    // As many as there are workers: if they ran on, none would be free for the last query.
    std::thread::scope(|scope| {
        for _ in 0..64 {
            scope.spawn(|| assert_eq!(server.json(503, "xquery", &endless)["error"]["kind"], "time-limit"));
        }
    });
    let is_answered = || server.get(&address("xquery", &[("query", "1")])).status == 200;
    assert!((0..60).any(|_| is_answered()));
}

#[test]
fn a_query_stops_at_the_time_limit() {
    assert_eq!(
        Server::with_rows("1").json(503, "select", &[("statement", ENDLESS)])["error"]["kind"],
        "time-limit"
    );
}

#[test]
fn a_long_query_holds_up_no_other_and_stops_when_its_client_leaves() {
    let server = Server::with_rows("120");
    let endless = || {
        server.begin(&format!(
            "GET {} HTTP/1.1\r\nHost: localhost",
            address("select", &[("statement", ENDLESS)])
        ))
    };
    let mut clients = vec![endless(), endless()];
    assert_eq!(server.json(200, "query", &[("xpath", "count(//r)")])["value"], 10_000);
    clients[0].set_nonblocking(true).unwrap();
    assert_eq!(clients[0].peek(&mut [0]).unwrap_err().kind(), std::io::ErrorKind::WouldBlock);

    // More than there are workers: if they ran on, none would be free for the last query.
    clients.extend((0..70).map(|_| endless()));
    assert_eq!(server.get("/").status, 200);
    drop(clients);
    assert_eq!(server.json(200, "query", &[("xpath", "count(//r)")])["value"], 10_000);
}

#[test]
fn a_port_in_use_is_named() {
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    let folder = TempDir::new().unwrap();
    let output = metid(&folder, &["serve", "a.xml", "--port", &port]).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(
        message.contains(&format!("port {port} is already in use")) && message.contains("--port 0"),
        "{message}"
    );
}
