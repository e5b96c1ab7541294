package view

import (
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

const contentPolicy = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; " +
	"img-src 'self' blob: data:; connect-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'"

// guard keeps other web sites from reading or driving the camera through a user's browser.
type guard struct {
	next     http.Handler
	names    []string // These host names are accepted, besides localhost.
	loopback bool     // The server listens on loopback only, so no other address is accepted as a host.
}

func (g guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Cache-Control", "no-store")
	switch {
	case !g.knowsHost(r.Host):
		http.Error(w, "unknown host name: use the address that camctl printed", http.StatusForbidden)
	case fromAnotherSite(r):
		http.Error(w, "requests from other sites are refused", http.StatusForbidden)
	default:
		g.next.ServeHTTP(w, r)
	}
}

// knowsHost reports whether a Host header names this server. That stops DNS rebinding, which needs a name of the
// attacker's. Any port is accepted, so that tunnels work.
func (g guard) knowsHost(hostPort string) bool {
	host := strings.TrimSuffix((&url.URL{Host: hostPort}).Hostname(), ".")
	if ip, err := netip.ParseAddr(host); err == nil {
		return ip.IsLoopback() || !g.loopback
	}
	matches := func(name string) bool { return strings.EqualFold(name, host) }
	return host != "" && (matches("localhost") || slices.ContainsFunc(g.names, matches))
}

// fromAnotherSite reports whether a page of another site made the request. A followed link does not count, and
// neither does a client that is not a browser.
func fromAnotherSite(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" {
		from, err := url.Parse(origin)
		if err != nil || !strings.EqualFold(from.Host, r.Host) {
			return true
		}
	}
	site := r.Header.Get("Sec-Fetch-Site")
	followsLink := r.Method == http.MethodGet && r.Header.Get("Sec-Fetch-Dest") == "document"
	return (site == "cross-site" || site == "same-site") && !followsLink
}
