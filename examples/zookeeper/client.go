// A client for ZooKeeper, with a znode for each key: client ENDPOINT local|sync|quorum.
package main

import (
	"encoding/json"
	"errors"
	"io"
	"log"
	"net"
	"os"
	"strings"
	"time"

	"github.com/go-zookeeper/zk"
)

type message struct {
	Src, Dest string
	Body      struct {
		Type, Key string
		ID        int `json:"msg_id"`
		Value     json.RawMessage
	}
}

type body = map[string]any

// put tries again only after an answer which says that nothing was changed.
func put(session *zk.Conn, path string, value []byte) error {
	_, err := session.Set(path, value, -1)
	if errors.Is(err, zk.ErrNoNode) {
		_, err = session.Create(path, value, 0, zk.WorldACL(zk.PermAll))
	}
	if errors.Is(err, zk.ErrNodeExists) {
		_, err = session.Set(path, value, -1)
	}
	return err
}

// get always reads the server's own copy. What comes before decides how old that can be.
func get(session *zk.Conn, path, how string) (value json.RawMessage, err error) {
	switch how {
	case "sync": // The server catches up with the one that it takes for the leader.
		_, err = session.Sync(path)
	case "quorum": // A write needs a majority, and the session's next read comes after it.
		err = put(session, "/barrier", nil)
	}
	if err == nil {
		value, _, err = session.Get(path)
	}
	return value, err
}

// leads is true or false, or nil while the server is in no quorum.
func leads(endpoint string) (any, error) {
	connection, err := net.Dial("tcp", endpoint)
	if err != nil {
		return nil, err
	}
	defer connection.Close()
	if _, err = io.WriteString(connection, "srvr"); err != nil {
		return nil, err
	}
	status, err := io.ReadAll(connection)
	if !strings.Contains(string(status), "Mode: ") {
		return nil, err
	}
	return strings.Contains(string(status), "Mode: leader"), err
}

func perform(session *zk.Conn, request message) body {
	var err error
	answer, path := body{"type": request.Body.Type + "_ok"}, "/"+request.Body.Key
	switch request.Body.Type {
	case "init":
		_, _, err = session.Exists("/")
	case "read":
		answer["value"], err = get(session, path, os.Args[2])
	case "read_copy":
		answer["value"], err = get(session, path, "local")
	case "write":
		err = put(session, path, request.Body.Value)
	case "delete":
		err = session.Delete(path, -1)
	case "leader":
		answer["leader"], err = leads(os.Args[1])
	default:
		return body{"type": "error", "code": 10}
	}
	if errors.Is(err, zk.ErrNoNode) {
		return body{"type": "error", "code": 20}
	} else if err != nil { // After a lost connection, a write may still have been applied.
		return body{"type": "error", "code": 13, "text": err.Error()}
	}
	return answer
}

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: client ENDPOINT local|sync|quorum")
	}
	session, _, err := zk.Connect(os.Args[1:2], 40*time.Second)
	if err != nil {
		log.Fatal(err)
	}
	requests, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var request message
		if requests.Decode(&request) != nil {
			return
		}
		answer := perform(session, request)
		answer["in_reply_to"] = request.Body.ID
		if err := answers.Encode(body{"src": request.Dest, "dest": request.Src, "body": answer}); err != nil {
			log.Fatal(err)
		}
	}
}
