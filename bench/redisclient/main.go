// A client for Redis that speaks Maelstrom's protocol, with reads and writes of integers: redisclient HOST:PORT.
package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"log"
	"net"
	"os"
	"runtime"
	"strings"
)

type message struct {
	Src, Dest string
	Body      struct {
		Type, Key string
		ID        int `json:"msg_id"`
		Value     int64
	}
}

func main() {
	// With one request at a time, more threads would only look for work.
	runtime.GOMAXPROCS(1)
	connection, err := net.Dial("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	// As a file it blocks in the kernel, which spares a trip through Go's poller for each answer.
	redis, err := connection.(*net.TCPConn).File()
	if err != nil {
		log.Fatal(err)
	}
	connection.Close()
	redis.Fd()
	replies := bufio.NewReader(redis)
	reply := func() string {
		line, err := replies.ReadString('\n')
		if err != nil || line[0] == '-' {
			log.Fatal(line, err)
		}
		return strings.TrimSpace(line)
	}

	for requests := bufio.NewScanner(os.Stdin); requests.Scan(); {
		var request message
		if err := json.Unmarshal(requests.Bytes(), &request); err != nil {
			log.Fatal(err)
		}
		value := "null"
		switch request.Body.Type {
		case "init":
		case "read":
			fmt.Fprintf(redis, "GET %s\r\n", request.Body.Key)
			if reply() != "$-1" {
				value = reply()
			}
		case "write":
			fmt.Fprintf(redis, "SET %s %d\r\n", request.Body.Key, request.Body.Value)
			reply()
		default:
			log.Fatal("unknown request ", request.Body.Type)
		}
		fmt.Printf(`{"src":"%s","dest":"%s","body":{"type":"%s_ok","in_reply_to":%d,"value":%s}}`+"\n",
			request.Dest, request.Src, request.Body.Type, request.Body.ID, value)
	}
}
