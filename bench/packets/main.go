// Measures the private network from inside a run.
//
//	packets serve             a node, which echoes UDP
//	packets client IN_FLIGHT  a client, whose register is a file beside the nodes' folders
//
// The client that gets the run's first write also exchanges packets with n2, and logs what it measured.
package main

import (
	"encoding/binary"
	"encoding/json"
	"log"
	"net"
	"os"
	"path/filepath"
	"sort"
	"strconv"
	"time"
)

const (
	duration    = 2 * time.Second
	packetBytes = 100
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func serve() {
	socket, packet := must(net.ListenUDP("udp4", &net.UDPAddr{Port: 7})), make([]byte, packetBytes)
	for {
		if length, sender, err := socket.ReadFromUDPAddrPort(packet); err == nil {
			must(socket.WriteToUDPAddrPort(packet[:length], sender))
		}
	}
}

// exchange counts only packets that came back, and each twice, since it crossed the network twice.
func exchange(inFlight int) {
	socket, packet, began := must(net.Dial("udp4", "n2:7")), make([]byte, packetBytes), time.Now()
	send := func() {
		binary.BigEndian.PutUint64(packet, uint64(time.Since(began)))
		must(socket.Write(packet))
	}
	for sent := 0; sent < inFlight; sent++ {
		send()
	}
	var trips []float64
	for time.Since(began) < duration {
		must(socket.Read(packet))
		trips = append(trips, (time.Since(began) - time.Duration(binary.BigEndian.Uint64(packet))).Seconds())
		send()
	}
	rate := 2 * float64(len(trips)) / time.Since(began).Seconds()
	sort.Float64s(trips)
	measured := map[string]float64{"packets_a_second": rate, "median_round_trip_ms": 1000 * trips[len(trips)/2]}
	must(0, json.NewEncoder(os.Stderr).Encode(measured))
}

func client(inFlight int) {
	requests, answers := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var request struct {
			Body struct {
				Type, Key string
				ID        int `json:"msg_id"`
				Value     json.RawMessage
			}
		}
		if requests.Decode(&request) != nil {
			return
		}
		register := filepath.Join(os.Getenv("DISORDER_DATA"), "..", request.Body.Key)
		answer := map[string]any{"type": request.Body.Type + "_ok", "in_reply_to": request.Body.ID}
		switch request.Body.Type {
		case "read":
			value, _ := os.ReadFile(register)
			answer["value"] = json.RawMessage(value)
		case "write":
			must(0, os.WriteFile(register, request.Body.Value, 0o600))
			if request.Body.Key == "k0" && string(request.Body.Value) == "1" {
				go exchange(inFlight)
			}
		}
		must(0, answers.Encode(map[string]any{"body": answer}))
	}
}

func main() {
	if os.Args[1] == "serve" {
		serve()
	}
	client(must(strconv.Atoi(os.Args[2])))
}
