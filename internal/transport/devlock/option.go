package devlock

// LeaseOption carries a Lease in a driver's public Options. The driver embeds it under an unexported name. As it has
// no exported field or method, only this module can set it, and the driver's API does not grow.
type LeaseOption struct{ lease *Lease }

func (o *LeaseOption) leaseOption() *LeaseOption { return o }

// DriverOptions is a pointer to a struct that embeds a LeaseOption.
type DriverOptions interface{ leaseOption() *LeaseOption }

// SetLease makes the driver's Open tie the device that it opens to lease.
func SetLease(opts DriverOptions, lease *Lease) { opts.leaseOption().lease = lease }

// LeaseOf returns the Lease that SetLease stored, or nil.
func LeaseOf(opts DriverOptions) *Lease { return opts.leaseOption().lease }
