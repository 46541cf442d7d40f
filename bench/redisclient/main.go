// A client for Redis that speaks Maelstrom's protocol, with reads and writes of integers: redisclient HOST:PORT.
package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"runtime"
	"strings"
	"syscall"
	"unsafe"
)

type message struct {
	Src, Dest string
	Body      struct {
		Type, Key string
		ID        int `json:"msg_id"`
		Value     int64
	}
}

// A stream blocks in the kernel without telling Go's scheduler, as a client in C or Rust would. The scheduler's
// watch over a blocked call costs more than all the rest, and it is disorder that is to be measured.
type stream uintptr

func (s stream) transfer(call uintptr, bytes []byte) (int, error) {
	for {
		count, _, errno := syscall.RawSyscall(call, uintptr(s), uintptr(unsafe.Pointer(&bytes[0])), uintptr(len(bytes)))
		switch {
		case errno == syscall.EINTR:
		case errno != 0:
			return 0, errno
		case count == 0:
			return 0, io.EOF
		default:
			return int(count), nil
		}
	}
}

func (s stream) Read(bytes []byte) (int, error)  { return s.transfer(syscall.SYS_READ, bytes) }
func (s stream) Write(bytes []byte) (int, error) { return s.transfer(syscall.SYS_WRITE, bytes) }

func main() {
	// With one request at a time, more threads would only look for work.
	runtime.GOMAXPROCS(1)
	connection, err := net.Dial("tcp", os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	file, err := connection.(*net.TCPConn).File()
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	redis, input, output := stream(file.Fd()), stream(0), stream(1)
	if err := syscall.SetNonblock(int(redis), false); err != nil {
		log.Fatal(err)
	}
	connection.Close()
	replies := bufio.NewReader(redis)
	reply := func() string {
		line, err := replies.ReadString('\n')
		if err != nil || line[0] == '-' {
			log.Fatal(line, err)
		}
		return strings.TrimSpace(line)
	}

	for requests := bufio.NewScanner(input); requests.Scan(); {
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
		fmt.Fprintf(output, `{"src":"%s","dest":"%s","body":{"type":"%s_ok","in_reply_to":%d,"value":%s}}`+"\n",
			request.Dest, request.Src, request.Body.Type, request.Body.ID, value)
	}
}
