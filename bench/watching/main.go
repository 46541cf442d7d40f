// Command watching prints a sound history of watches, in which every watcher gets every write.
package main

import (
	"bufio"
	"flag"
	"fmt"
	"log"
	"math/rand"
	"os"
	"strings"
)

const (
	clients = 16
	writers = 5
	keys    = 8
)

// A client is idle, has invoked an operation, or is about to learn its result.
type client struct {
	request, result string
	isWatching      bool
	key, value, got int
}

func main() {
	left := flag.Int("operations", 1000, "how many")
	flag.Parse()

	out, random := bufio.NewWriterSize(os.Stdout, 1<<20), rand.New(rand.NewSource(1))
	var all [clients]client
	var events []string
	for now, busy := 0, 0; *left > 0 || busy > 0; now += 1 + random.Intn(2000) {
		process := random.Intn(clients)
		c := &all[process]
		event := func(kind, fields string) {
			fmt.Fprintf(out, `{"type":"%s",%s,"process":%d,"time":%d}`+"\n", kind, fields, process, now)
		}
		switch {
		case c.result != "":
			event("ok", c.result)
			c.request, c.result = "", ""
			busy--
		case c.request != "" && process < writers:
			events = append(events, fmt.Sprintf(`[%d,"k%d",%d]`, len(events)+1, c.key, c.value))
			c.result = fmt.Sprintf(`%s,"revision":%d`, c.request, len(events))
		case c.request != "" && c.isWatching:
			c.result = fmt.Sprintf(`%s,"value":[%s]`, c.request, strings.Join(events[c.got:], ","))
			c.got = len(events)
		case c.request != "":
			c.result, c.isWatching = c.request, true
		case *left > 0:
			if process < writers {
				c.key, c.value = random.Intn(keys), *left
				c.request = fmt.Sprintf(`"f":"write","key":"k%d","value":%d`, c.key, c.value)
			} else if c.isWatching {
				c.request = `"f":"poll"`
			} else {
				c.request = `"f":"watch","value":1`
			}
			event("invoke", c.request)
			*left--
			busy++
		}
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
