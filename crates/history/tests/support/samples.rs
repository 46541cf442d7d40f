//! Small histories in every format.

/// One history of events without times, in the order of `Format::ALL`.
pub(crate) const SAMPLES: [&str; 5] = [
    r#"{"type":"invoke","f":"put","process":0,"key":"x","value":1}
{"type":"invoke","f":"get","process":1,"key":"x","value":null}
{"type":"info","f":"start","process":"nemesis","value":"cut"}
{"type":"ok","f":"put","process":0,"key":"x","value":1}
{"type":"ok","f":"get","process":1,"key":"x","value":1}
{"type":"invoke","f":"cas","process":0,"key":"y","value":[null,"é😀"]}
{"type":"info","f":"cas","process":0,"key":"y","value":"timed-out","error":"slow"}
"#,
    r#"[{"type": "invoke", "f": "txn", "process": 0, "value": [["w", "x", 1]]},
 {"type": "invoke", "f": "txn", "process": 1, "value": [["r", "x", null]]},
 {"type": "info", "f": "start", "process": "nemesis", "value": "cut"},
 {"type": "ok", "f": "txn", "process": 0, "value": [["w", "x", 1]]},
 {
   "type": "ok", "f": "txn", "process": 1,
   "value": [["r", "x", 1]], "extra": {"deep": [1.5, true, {}]}
 },
 {"type": "invoke", "f": "cas", "process": 0, "value": ["y", [null, "\u00e9\ud83d\ude00"]]},
 {"type": "info", "f": "cas", "process": 0, "error": "slow"}]
"#,
    r#"; a comment with { and "
({:type :invoke, :f :write, :value [:x 1N], :process 0}
 #jepsen.history.Op{:type :invoke :f :read :value [:x 99] :process 1}
 {:type :info, :f :start, :process :nemesis, :value "cut", :nodes #{"n1" "n2"}}
 #_{:type :ok, :f :read, :process 7}
 {:type :ok, ; another
  :f :write, :value [:x 1], :process 0,
  :extra [\} ##NaN 1/2 #"\d\"" #'a/b #inst "2020" #:ns{:a 1} #object[A 0x1f "two
lines"]]}
 {:type :ok, :f :read, :value [:x 1], :process 1}
 {:type :invoke, :f :cas, :value [:y [nil "é😀"]], :process 0}
 {:type :info, :f :cas, :value [:timed-out 5], :process 0, :error :slow})
"#,
    "0\t:invoke\t:write\t[:x 1]
1   :invoke :read   [:x nil]
:nemesis\t:info\t:start\t\"cut\"
0\t:ok\t:write\t[:x 1]
1\t:ok\t:read\t[:x 1]
0\t:invoke\t:cas\t[:y [nil \"é😀\"]]
0\t:info\t:cas\t:timed-out\tslow
",
    "2025-01-01 00:00:00,000{GMT}\tINFO\t[jepsen test runner] jepsen.core: Running test:
{:type :invoke, :f :read}
2025-01-01 00:00:01,000{GMT}\tINFO\t[jepsen worker 0] jepsen.util: 0\t:invoke\t:write\t[:x 1]
INFO  jepsen.util - 1\t:invoke\t:read\t[:x nil]
INFO  jepsen.util - 3 attempts left
INFO [2025-01-01 00:00:02,000] jepsen nemesis - jepsen.util :nemesis\t:info\t:start\t\"cut\"
INFO  jepsen.mystore - 5 :ok :read 4
INFO  jepsen.print - 0\t:ok\t:write\t[:x 1]
INFO  jepsen.util - 1\t:ok\t:read\t[:x 1]
INFO  jepsen.util - 0\t:invoke\t:cas\t[:y [nil \"é😀\"]]
INFO  jepsen.util - 0\t:info\t:cas\t:timed-out\tslow
",
];

/// Whole operations in CSV and in Porcupine's JSON, and then events in a wrapper and in vectors.
pub(crate) const OTHER_SHAPES: [&str; 4] = [
    "Run 3;;
Client ID;Op;Key;Value;Start (ms);End (ms);Error
0;SET;x;1;1,5;4;
1;get;x;1.0;4;4;

1;cas;y;\"[nil \"\"é;\"\"]\";4;;\"too
slow\"
",
    r#"[{"ClientId": 0, "Input": {"op": "put", "key": "x", "value": 1}, "Call": 1, "Output": {}, "Return": 4},
 {"process": "nemesis", "f": "start", "time": 2},
 {"ClientId": 0, "Input": {"op": "get", "key": "x"}, "Call": 4, "Output": {"value": 1}, "Return": 5, "x": 1}]
"#,
    r#"{"name": "run 3", "events": [
 {"kind": "invoke", "op": "put", "client": 1, "k": "a", "input": {"value": {"n": 1}}, "t_ms": 10, "id": 7},
 {"kind": "ok", "op": "put", "client": 1, "k": "a", "t_ms": 15, "id": 7}
], "seconds": 12345}
"#,
    "[
 [0 :invoke :write [:x 5]] [
  :nemesis :info :start nil]
 [0 :info :write [:x 5] :timeout]]
",
];
