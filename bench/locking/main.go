// Command locking prints a linearizable history of locks with leases and fencing tokens.
package main

import (
	"bufio"
	"flag"
	"fmt"
	"log"
	"math/rand"
	"os"
)

const (
	clients = 16
	keys    = 8
	ttl     = 2_000_000_000
)

// A client is idle, has invoked an operation, or is about to learn how it ended.
type client struct {
	f, ending string
	key       int
	holds     bool
}

func main() {
	left := flag.Int("operations", 1000, "how many")
	flag.Parse()

	out, random := bufio.NewWriterSize(os.Stdout, 1<<20), rand.New(rand.NewSource(1))
	var all [clients]client
	var isHeld [keys]bool
	for now, busy := 0, 0; *left > 0 || busy > 0; now += 1 + random.Intn(2000) {
		process := random.Intn(clients)
		c := &all[process]
		event := func(fields string) {
			if c.f == "acquire" {
				fields += fmt.Sprintf(`,"ttl":%d`, ttl)
			}
			fmt.Fprintf(out, `{%s,"f":"%s","process":%d,"key":"k%d","time":%d}`+"\n", fields, c.f, process, c.key, now)
		}
		switch {
		case c.ending != "":
			event(c.ending)
			c.f, c.ending = "", ""
			busy--
		case c.f == "release":
			isHeld[c.key], c.holds, c.ending = false, false, `"type":"ok"`
		case c.f == "acquire" && isHeld[c.key]:
			c.ending = `"type":"fail","error":"already-held"`
		case c.f == "acquire":
			isHeld[c.key], c.holds, c.ending = true, true, fmt.Sprintf(`"type":"ok","value":%d`, now)
		case *left > 0:
			if c.f = "release"; !c.holds {
				c.f, c.key = "acquire", random.Intn(keys)
			}
			event(`"type":"invoke"`)
			*left--
			busy++
		}
	}
	if err := out.Flush(); err != nil {
		log.Fatal(err)
	}
}
