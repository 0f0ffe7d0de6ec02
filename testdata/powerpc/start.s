	.globl	_start
_start:	lis	13, _SDA_BASE_@ha
	addi	13, 13, _SDA_BASE_@l
	bl	main
	li	0, 1		# exit, with what main returned
	sc
