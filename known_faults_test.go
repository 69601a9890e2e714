package yand_test

import "testing"

func skipKnownFault(t *testing.T) {}
